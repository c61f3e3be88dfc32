/**
 * Eclipse hawkBit as a source of releases, through its device API. It is trusted no more than a
 * catalog. Start reading at {@code HawkbitCatalog}, and then {@code Feedback}.
 */
@NullMarked
package lattice.gce.hawkbit;

import org.jspecify.annotations.NullMarked;
