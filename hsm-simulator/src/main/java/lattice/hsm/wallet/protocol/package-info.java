/**
 * The types that every part of the wallet shares: the SDK's response codes, the features of each
 * version, and the result of a request.
 */
@NullMarked
package lattice.hsm.wallet.protocol;

import org.jspecify.annotations.NullMarked;
