/** Converts the formats that toolchains write (ELF, Intel HEX and S-records) to a raw image. */
@NullMarked
package lattice.tools.firmware;

import org.jspecify.annotations.NullMarked;
