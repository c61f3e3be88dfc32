/**
 * The real programs as child processes, in a scratch folder that is cleaned up whatever happens.
 */
@NullMarked
package lattice.tools.process;

import org.jspecify.annotations.NullMarked;
