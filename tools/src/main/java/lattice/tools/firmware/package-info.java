/** Firmware as toolchains make it, turned into the raw image that a chip takes. */
@NullMarked
package lattice.tools.firmware;

import org.jspecify.annotations.NullMarked;
