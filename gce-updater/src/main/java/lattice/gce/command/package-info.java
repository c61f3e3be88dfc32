/**
 * The administrator's commands: run within a limit, logged, and ended with all that they started.
 */
@NullMarked
package lattice.gce.command;

import org.jspecify.annotations.NullMarked;
