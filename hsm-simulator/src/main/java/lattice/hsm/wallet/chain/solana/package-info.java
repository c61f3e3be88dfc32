/**
 * Solana messages, legacy and version 0, with the common instructions spelt out. The message is
 * signed as it is.
 */
@NullMarked
package lattice.hsm.wallet.chain.solana;

import org.jspecify.annotations.NullMarked;
