/**
 * {@code lattice-tools catalog}: the publisher's side, from a file to a release folder to the
 * catalog service.
 */
@NullMarked
package lattice.tools.catalog;

import org.jspecify.annotations.NullMarked;
