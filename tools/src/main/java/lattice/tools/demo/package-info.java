/** {@code lattice-tools demo}: the whole story, with the real programs. */
@NullMarked
package lattice.tools.demo;

import org.jspecify.annotations.NullMarked;
