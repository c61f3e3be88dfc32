/**
 * What a paired app can ask for: wallets, addresses, tags, keystores and signatures. Each class
 * reads the data of one request and returns its result.
 */
@NullMarked
package lattice.hsm.wallet.request;

import org.jspecify.annotations.NullMarked;
