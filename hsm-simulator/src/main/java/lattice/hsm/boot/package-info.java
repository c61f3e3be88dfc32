/**
 * Which image runs: the boot record in flash, the table that decides from it, and the bootloader
 * that acts on the table.
 */
@NullMarked
package lattice.hsm.boot;

import org.jspecify.annotations.NullMarked;
