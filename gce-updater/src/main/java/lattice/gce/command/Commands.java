package lattice.gce.command;

import java.nio.file.Path;

/** What acts on the board for the updater: a shell, or a simulation's. */
public interface Commands {
  boolean has(Role role);

  /** Runs the command, if there is one. It throws a {@code Failure} that says how it failed. */
  void run(Role role, Subject subject);

  /** Returns once all that commands have written would survive a power cut. */
  void flush();

  /** Ends all that commands have started for the install in this folder, under any updater. */
  void endAll(Path install);
}
