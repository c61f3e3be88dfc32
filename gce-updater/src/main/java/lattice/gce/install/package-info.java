/**
 * The state machine of the GCE's own install. It does no I/O; {@code GceInstaller} carries out its
 * actions.
 */
@NullMarked
package lattice.gce.install;

import org.jspecify.annotations.NullMarked;
