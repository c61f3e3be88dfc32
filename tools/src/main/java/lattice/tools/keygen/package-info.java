/** {@code lattice-tools keygen}: a key pair for signing releases. */
@NullMarked
package lattice.tools.keygen;

import org.jspecify.annotations.NullMarked;
