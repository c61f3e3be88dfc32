/**
 * {@code lattice-tools catalog}: publishes, signs and seals the releases in a release folder, and
 * serves the folder as a catalog service.
 */
@NullMarked
package lattice.tools.catalog;

import org.jspecify.annotations.NullMarked;
