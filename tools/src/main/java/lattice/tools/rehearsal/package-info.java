/** The run that the launchers make once, to learn which classes each program loads. */
@NullMarked
package lattice.tools.rehearsal;

import org.jspecify.annotations.NullMarked;
