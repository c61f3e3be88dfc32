/**
 * What a release is and who vouches for it: versions, manifests, DSSE envelopes and trusted keys.
 */
@NullMarked
package lattice.mailbox.release;

import org.jspecify.annotations.NullMarked;
