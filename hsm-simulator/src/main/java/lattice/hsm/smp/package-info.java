/**
 * A simulated chip that runs MCUboot and Zephyr's image management. It has the same limits as the
 * real ones, and drops the same requests without a reply.
 */
@NullMarked
package lattice.hsm.smp;

import org.jspecify.annotations.NullMarked;
