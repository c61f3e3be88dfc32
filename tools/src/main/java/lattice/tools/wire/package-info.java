/** {@code lattice-tools wire}: the simulator's faults and trace, in front of any other chip. */
@NullMarked
package lattice.tools.wire;

import org.jspecify.annotations.NullMarked;
