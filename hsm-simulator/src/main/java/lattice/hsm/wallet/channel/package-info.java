/**
 * The SDK's frames and its secure channel: P-256 key agreement, AES-256-CBC, and a new key after
 * every successful reply.
 */
@NullMarked
package lattice.hsm.wallet.channel;

import org.jspecify.annotations.NullMarked;
