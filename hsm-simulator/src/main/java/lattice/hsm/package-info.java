/** The HSM simulator: firmware on a simulated board, and the process that runs it in real time. */
@NullMarked
package lattice.hsm;

import org.jspecify.annotations.NullMarked;
