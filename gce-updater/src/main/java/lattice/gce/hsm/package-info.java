/** The HSM as a pass sees it. Each protocol implements {@code Hsm} in a subpackage. */
@NullMarked
package lattice.gce.hsm;

import org.jspecify.annotations.NullMarked;
