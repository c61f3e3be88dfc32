/**
 * What a pass tells: to its own terminal, and to the commands that follow it through the control
 * socket.
 */
@NullMarked
package lattice.gce.report;

import org.jspecify.annotations.NullMarked;
