/**
 * How an image travels: raw, compressed, or as a delta against the image that the HSM runs.
 * Decoding streams, in under 512 KiB of memory.
 */
@NullMarked
package lattice.mailbox.encoding;

import org.jspecify.annotations.NullMarked;
