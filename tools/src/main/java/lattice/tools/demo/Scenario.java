package lattice.tools.demo;

import java.io.IOException;
import lattice.tools.process.Child;

/** The steps of a demo. */
sealed interface Scenario permits SimulatorScenario, ChipScenario {
  void run() throws IOException;

  /**
   * After the scenario has run, publishes one more release and starts the updater. {@code number}
   * counts these updates from 0.
   */
  Child startExtraUpdate(int number) throws IOException;
}
