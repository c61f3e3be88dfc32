/**
 * Derives keys from a seed by BIP-32, SLIP-10 and EIP-2333, and signs with them. The primitives
 * come from BouncyCastle.
 */
@NullMarked
package lattice.hsm.wallet.keys;

import org.jspecify.annotations.NullMarked;
