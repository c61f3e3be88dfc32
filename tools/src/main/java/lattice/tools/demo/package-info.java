/** {@code lattice-tools demo}: a scripted update that runs the real programs. */
@NullMarked
package lattice.tools.demo;

import org.jspecify.annotations.NullMarked;
