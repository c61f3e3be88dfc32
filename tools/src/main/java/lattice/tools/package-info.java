/** The bench around the two programs: one package for each command of {@code lattice-tools}. */
@NullMarked
package lattice.tools;

import org.jspecify.annotations.NullMarked;
