/** The commands of {@code gce-updater}, which read the options and wire the parts together. */
@NullMarked
package lattice.gce.cli;

import org.jspecify.annotations.NullMarked;
