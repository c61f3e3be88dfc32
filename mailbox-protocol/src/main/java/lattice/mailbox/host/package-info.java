/**
 * What the three programs share as processes: failures and their exit codes, the home folder and
 * its locks, time, and private command sockets.
 */
@NullMarked
package lattice.mailbox.host;

import org.jspecify.annotations.NullMarked;
