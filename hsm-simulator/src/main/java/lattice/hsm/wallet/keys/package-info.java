/**
 * From a seed to keys and signatures on three curves, by BIP-32, SLIP-10 and EIP-2333. The
 * primitives are BouncyCastle's.
 */
@NullMarked
package lattice.hsm.wallet.keys;

import org.jspecify.annotations.NullMarked;
