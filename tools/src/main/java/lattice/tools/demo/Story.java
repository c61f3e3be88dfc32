package lattice.tools.demo;

import java.io.IOException;
import lattice.tools.process.Child;

/** What a demo shows. */
sealed interface Story permits SimulatorStory, ChipStory {
  void tell() throws IOException;

  /** Once it is told, makes one more release and starts the updater. They count from 0. */
  Child encore(int number) throws IOException;
}
