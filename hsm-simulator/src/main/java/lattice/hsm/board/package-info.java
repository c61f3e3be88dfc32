/**
 * The simulated hardware: flash, wire, power, screen and debug port. Firmware reaches the world
 * only through what is here.
 */
@NullMarked
package lattice.hsm.board;

import org.jspecify.annotations.NullMarked;
