/** {@code lattice-tools hsm}: queries and a bare install, over the mailbox. */
@NullMarked
package lattice.tools.hsm;

import org.jspecify.annotations.NullMarked;
