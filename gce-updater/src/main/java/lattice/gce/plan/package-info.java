/** From a catalog's reply and the installed versions to the steps to take, in order. No I/O. */
@NullMarked
package lattice.gce.plan;

import org.jspecify.annotations.NullMarked;
