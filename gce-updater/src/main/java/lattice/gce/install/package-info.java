/**
 * Applying a release: to the HSM over the mailbox, or to the GCE's own disk. Both either finish or
 * leave the old release running.
 */
@NullMarked
package lattice.gce.install;

import org.jspecify.annotations.NullMarked;
