/**
 * A simulated chip that runs MCUboot and Zephyr's image management, with the limits and silences of
 * the real ones.
 */
@NullMarked
package lattice.hsm.smp;

import org.jspecify.annotations.NullMarked;
