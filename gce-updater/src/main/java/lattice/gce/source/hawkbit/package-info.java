/** Eclipse hawkBit as a source, which is also told how each pass ends. */
@NullMarked
package lattice.gce.source.hawkbit;

import org.jspecify.annotations.NullMarked;
