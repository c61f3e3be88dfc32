/**
 * The vocabulary that every part of the wallet shares: the SDK's response codes, the version gates,
 * and what a request can come to.
 */
@NullMarked
package lattice.hsm.wallet.protocol;

import org.jspecify.annotations.NullMarked;
