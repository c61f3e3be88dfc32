/** What the GCE and the HSM say to each other: requests, replies and their bytes. */
@NullMarked
package lattice.mailbox.message;

import org.jspecify.annotations.NullMarked;
