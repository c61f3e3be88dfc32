/**
 * What the three programs share as commands: parsing, common options, the files that users name,
 * and signals.
 */
@NullMarked
package lattice.mailbox.cli;

import org.jspecify.annotations.NullMarked;
