/**
 * The stretch of line in front of a chip: the faults that can be set, how they strike frames, and
 * the trace. It needs no simulator behind it.
 */
@NullMarked
package lattice.hsm.wire;

import org.jspecify.annotations.NullMarked;
