/**
 * The updater as a running process: its passes and their schedule, and the control socket through
 * which other commands reach it.
 */
@NullMarked
package lattice.gce.service;

import org.jspecify.annotations.NullMarked;
