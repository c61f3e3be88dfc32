/** Updates the HSM over the mailbox protocol. */
@NullMarked
package lattice.gce.hsm.mailbox;

import org.jspecify.annotations.NullMarked;
