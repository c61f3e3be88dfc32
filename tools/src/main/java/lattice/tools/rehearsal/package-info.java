/** The run that the build makes, to learn which classes each program loads, and its catalog. */
@NullMarked
package lattice.tools.rehearsal;

import org.jspecify.annotations.NullMarked;
