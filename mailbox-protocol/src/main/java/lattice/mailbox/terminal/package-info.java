/** What the programs show: escaped lines, progress, and the contents of an applied release. */
@NullMarked
package lattice.mailbox.terminal;

import org.jspecify.annotations.NullMarked;
