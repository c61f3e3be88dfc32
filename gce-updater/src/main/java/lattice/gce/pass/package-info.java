/**
 * One update pass: ask, plan, verify, fetch, apply, record. Start at {@code UpdatePass}; {@code
 * Updater} wires it.
 */
@NullMarked
package lattice.gce.pass;

import org.jspecify.annotations.NullMarked;
