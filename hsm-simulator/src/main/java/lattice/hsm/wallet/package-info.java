/**
 * The wallet firmware that the GridPlus SDK talks to. {@link lattice.hsm.wallet.Wallet} is the only
 * entry point, and it needs only a flash region, the front panel and a random generator.
 */
@NullMarked
package lattice.hsm.wallet;

import org.jspecify.annotations.NullMarked;
