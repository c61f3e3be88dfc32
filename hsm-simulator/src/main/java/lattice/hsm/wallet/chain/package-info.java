/**
 * What the chains have in common, and the payloads too plain to need a package. A chain turns the
 * bytes that will be signed into a prompt, and knows nothing of frames, sessions or flash.
 */
@NullMarked
package lattice.hsm.wallet.chain;

import org.jspecify.annotations.NullMarked;
