/** When it is safe to install: the daily window, and the administrator's own say. */
@NullMarked
package lattice.gce.time;

import org.jspecify.annotations.NullMarked;
