/**
 * Bitcoin and its testnet: legacy, wrapped segwit and segwit addresses, extended public keys, and
 * spends to one recipient with change.
 */
@NullMarked
package lattice.hsm.wallet.chain.bitcoin;

import org.jspecify.annotations.NullMarked;
