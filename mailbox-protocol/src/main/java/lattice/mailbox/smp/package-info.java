/**
 * The Simple Management Protocol of Zephyr and MCUboot on a serial line, and MCUboot's images. It
 * does no I/O.
 */
@NullMarked
package lattice.mailbox.smp;

import org.jspecify.annotations.NullMarked;
