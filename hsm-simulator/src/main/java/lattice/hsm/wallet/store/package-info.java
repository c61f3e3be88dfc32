/**
 * What the wallet keeps in flash (seed, pairings and tags), its formats, and the migration between
 * them. Nothing here loads a cryptographic library.
 */
@NullMarked
package lattice.hsm.wallet.store;

import org.jspecify.annotations.NullMarked;
