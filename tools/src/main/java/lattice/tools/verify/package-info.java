/**
 * The check of a release folder that the {@code catalog} commands share: which devices it would
 * strand, and whether its artifacts and its seal are valid.
 */
@NullMarked
package lattice.tools.verify;

import org.jspecify.annotations.NullMarked;
