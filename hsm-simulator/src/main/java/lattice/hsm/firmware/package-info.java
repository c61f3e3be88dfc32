/**
 * The firmware's main loop, which boots and then hands each request to the update agent or the
 * wallet.
 */
@NullMarked
package lattice.hsm.firmware;

import org.jspecify.annotations.NullMarked;
