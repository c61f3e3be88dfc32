/**
 * Where releases come from: the catalog service over HTTP, or a release folder, and the reply that
 * both give.
 */
@NullMarked
package lattice.gce.catalog;

import org.jspecify.annotations.NullMarked;
