/**
 * {@code lattice-tools hsm conform}: docs/mailbox.md as rules, one file a section, and a GCE of
 * their own that can send what the updater never would. Start at {@code Conformance}.
 */
@NullMarked
package lattice.tools.conform;

import org.jspecify.annotations.NullMarked;
