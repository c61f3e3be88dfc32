/**
 * The GCE's end of the mailbox as plain calls: it connects, matches replies to requests, and gives
 * up in stated times.
 */
@NullMarked
package lattice.mailbox.client;

import org.jspecify.annotations.NullMarked;
