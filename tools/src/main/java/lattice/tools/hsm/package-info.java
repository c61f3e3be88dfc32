/** {@code lattice-tools hsm}: queries the HSM, and installs firmware on it without a catalog. */
@NullMarked
package lattice.tools.hsm;

import org.jspecify.annotations.NullMarked;
