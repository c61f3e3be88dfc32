/** A chip that runs stock MCUboot, updated over SMP on a serial line. */
@NullMarked
package lattice.gce.hsm.smp;

import org.jspecify.annotations.NullMarked;
