/**
 * The browser panel: one page, whose files are this package's resources, and the server behind it.
 * It knows the device only through the debug port and the control socket.
 */
@NullMarked
package lattice.tools.panel;

import org.jspecify.annotations.NullMarked;
