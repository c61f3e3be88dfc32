/**
 * The simulator as a process: its command line, flash file, mailbox port, debug port and real
 * clock. {@code ChipServer} combines the last three, and works with any chip.
 */
@NullMarked
package lattice.hsm.host;

import org.jspecify.annotations.NullMarked;
