/** The {@code lattice-tools} program. Its commands are in the packages below this one. */
@NullMarked
package lattice.tools;

import org.jspecify.annotations.NullMarked;
