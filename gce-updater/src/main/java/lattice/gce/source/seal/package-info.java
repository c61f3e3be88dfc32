/** The seal: a signed, numbered and expiring list of what a catalog offers. */
@NullMarked
package lattice.gce.source.seal;

import org.jspecify.annotations.NullMarked;
