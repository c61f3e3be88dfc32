/**
 * {@code lattice-tools chaos}: the real updater, link and firmware on one thread in virtual time,
 * under faults that a seed decides.
 */
@NullMarked
package lattice.tools.chaos;

import org.jspecify.annotations.NullMarked;
