/**
 * Seals: a signed, numbered and expiring list of what is on offer, by which a device notices a
 * catalog that is frozen, or that offers what was withdrawn.
 */
@NullMarked
package lattice.gce.seal;

import org.jspecify.annotations.NullMarked;
