/** {@code lattice-tools bench}: the real programs, and their peers, timed over real ptys. */
@NullMarked
package lattice.tools.bench;

import org.jspecify.annotations.NullMarked;
