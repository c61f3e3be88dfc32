/** All that firmware may touch: flash, console, entropy and the front panel. */
@NullMarked
package lattice.hsm.board;

import org.jspecify.annotations.NullMarked;
