/**
 * The one check of a release folder: which devices it would strand, and whether its files and its
 * seal are sound.
 */
@NullMarked
package lattice.tools.verify;

import org.jspecify.annotations.NullMarked;
