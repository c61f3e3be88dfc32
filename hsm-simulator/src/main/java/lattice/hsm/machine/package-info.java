/**
 * The simulated machine around the firmware: its flash chip, power and factory, and the controls
 * that make them fail.
 */
@NullMarked
package lattice.hsm.machine;

import org.jspecify.annotations.NullMarked;
