/**
 * Artifacts on their way to disk: streamed, bounded, resumable across restarts, and pruned when
 * done with.
 */
@NullMarked
package lattice.gce.download;

import org.jspecify.annotations.NullMarked;
