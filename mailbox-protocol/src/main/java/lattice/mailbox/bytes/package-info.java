/**
 * Immutable bytes, their hash, and the big-endian reader and writer that every format here uses.
 */
@NullMarked
package lattice.mailbox.bytes;

import org.jspecify.annotations.NullMarked;
