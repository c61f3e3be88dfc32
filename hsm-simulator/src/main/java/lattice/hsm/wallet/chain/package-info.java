/**
 * The code that all chains share, and the payloads that are too simple to need a package. The code
 * for a chain turns the bytes to be signed into a prompt, and does not depend on frames, sessions
 * or flash.
 */
@NullMarked
package lattice.hsm.wallet.chain;

import org.jspecify.annotations.NullMarked;
