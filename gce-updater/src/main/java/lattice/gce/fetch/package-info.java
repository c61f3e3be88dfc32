/** Downloads that resume, the folder that keeps them, and the disk space that they may use. */
@NullMarked
package lattice.gce.fetch;

import org.jspecify.annotations.NullMarked;
