/**
 * The commands that go through the simulator's debug port: {@code fault}, {@code trace} and {@code
 * screen}.
 */
@NullMarked
package lattice.tools.probe;

import org.jspecify.annotations.NullMarked;
