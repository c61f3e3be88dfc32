/** The catalog service and the release folder, as sources. */
@NullMarked
package lattice.gce.source.catalog;

import org.jspecify.annotations.NullMarked;
