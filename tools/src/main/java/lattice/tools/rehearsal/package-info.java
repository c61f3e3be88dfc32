/**
 * The build's training run, which lists the classes that each program loads, and the loopback
 * catalog that it uses.
 */
@NullMarked
package lattice.tools.rehearsal;

import org.jspecify.annotations.NullMarked;
