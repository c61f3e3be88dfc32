/**
 * Ethereum and its relatives: transactions with their calldata, EIP-7702 authorizations, personal
 * messages and EIP-712 typed data.
 */
@NullMarked
package lattice.hsm.wallet.chain.evm;

import org.jspecify.annotations.NullMarked;
