/** The GCE's updater. Start reading at {@link lattice.gce.UpdatePass}. */
@NullMarked
package lattice.gce;

import org.jspecify.annotations.NullMarked;
