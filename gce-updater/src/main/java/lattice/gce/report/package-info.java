/** What a pass prints while it runs, and the result that it returns. */
@NullMarked
package lattice.gce.report;

import org.jspecify.annotations.NullMarked;
