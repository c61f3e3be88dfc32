/**
 * The Linux board: its own installs, its release folders, the configured commands and the safe
 * time.
 */
@NullMarked
package lattice.gce.board;

import org.jspecify.annotations.NullMarked;
