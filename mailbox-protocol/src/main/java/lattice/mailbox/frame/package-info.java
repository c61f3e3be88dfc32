/**
 * Bytes to checked frames and back. A reader finds the next frame after any garbage. No I/O and no
 * clock.
 */
@NullMarked
package lattice.mailbox.frame;

import org.jspecify.annotations.NullMarked;
