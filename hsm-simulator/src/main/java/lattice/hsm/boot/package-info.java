/**
 * Decides which image runs. It has the boot record, the decision table and the bootloader that
 * follows the table.
 */
@NullMarked
package lattice.hsm.boot;

import org.jspecify.annotations.NullMarked;
