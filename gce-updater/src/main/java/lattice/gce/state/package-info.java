/** What the GCE remembers, and the disk operations that keep it whole through a power cut. */
@NullMarked
package lattice.gce.state;

import org.jspecify.annotations.NullMarked;
