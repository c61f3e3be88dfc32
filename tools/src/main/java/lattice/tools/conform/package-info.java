/**
 * {@code lattice-tools hsm conform}: tests a chip against docs/mailbox.md, with one file of rules
 * for each section. It has its own implementation of the GCE's end, so that it can send what the
 * updater never would. Start reading at {@code Conformance}.
 */
@NullMarked
package lattice.tools.conform;

import org.jspecify.annotations.NullMarked;
