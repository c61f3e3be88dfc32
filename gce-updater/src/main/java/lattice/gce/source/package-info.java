/** Where releases come from, and what a source may offer. Each kind of source has a subpackage. */
@NullMarked
package lattice.gce.source;

import org.jspecify.annotations.NullMarked;
