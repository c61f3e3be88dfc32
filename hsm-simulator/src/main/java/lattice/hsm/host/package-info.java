/**
 * The simulator as a process: its command line, flash file, port, debug port and real clock. The
 * last three are a {@code ChipServer}, which can hold any chip.
 */
@NullMarked
package lattice.hsm.host;

import org.jspecify.annotations.NullMarked;
