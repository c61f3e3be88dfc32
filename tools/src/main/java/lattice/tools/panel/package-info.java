/**
 * The browser panel: one page, whose files are this package's resources, and the server behind it.
 * It knows the device only through the debug port, the control socket and the updater's stored
 * versions.
 */
@NullMarked
package lattice.tools.panel;

import org.jspecify.annotations.NullMarked;
