/**
 * What carries the mailbox's bytes: a serial port, a pty that the simulator makes, or a TCP or Unix
 * socket.
 */
@NullMarked
package lattice.mailbox.transport;

import org.jspecify.annotations.NullMarked;
