/**
 * What a paired app can ask for: wallets, addresses, tags, keystores and signatures. Each reads the
 * data of one request and comes to an outcome.
 */
@NullMarked
package lattice.hsm.wallet.request;

import org.jspecify.annotations.NullMarked;
