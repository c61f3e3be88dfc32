/** {@code lattice-tools catalog upload}: a release folder as a distribution set in hawkBit. */
@NullMarked
package lattice.tools.upload;

import org.jspecify.annotations.NullMarked;
