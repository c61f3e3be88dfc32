/**
 * The wallet firmware, as the GridPlus SDK sees it. {@link lattice.hsm.wallet.Wallet} is the only
 * way in, and its world is a flash region, the panel and a random generator.
 */
@NullMarked
package lattice.hsm.wallet;

import org.jspecify.annotations.NullMarked;
