/** The hardware that the firmware can use: flash, console, entropy and the front panel. */
@NullMarked
package lattice.hsm.board;

import org.jspecify.annotations.NullMarked;
