/** The simulator as a process: its command line, flash file, port, debug port and real clock. */
@NullMarked
package lattice.hsm.host;

import org.jspecify.annotations.NullMarked;
