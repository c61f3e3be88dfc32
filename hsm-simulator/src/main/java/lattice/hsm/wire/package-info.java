/**
 * The line in front of a chip: the faults that can be injected, their effects on frames, and the
 * trace. It works without the simulator.
 */
@NullMarked
package lattice.hsm.wire;

import org.jspecify.annotations.NullMarked;
