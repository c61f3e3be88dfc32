/**
 * What the three programs share as processes on a host: the home folder, options, errors and exit
 * codes, the terminal, and private command sockets.
 */
@NullMarked
package lattice.mailbox.host;

import org.jspecify.annotations.NullMarked;
