package lattice.hsm.host;

import java.io.IOException;
import java.io.UncheckedIOException;
import lattice.hsm.board.Console;
import lattice.hsm.board.Flash;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.terminal.ContentPrinter;

/** The board's console on the simulator's terminal. */
record TerminalConsole(ContentPrinter printer) implements Console {
  @Override
  public void log(String line) {
    printer.terminal().note(line);
  }

  @Override
  public void showApplied(Manifest release, Flash image) {
    try {
      printer.print(release, () -> image.stream(0, (int) release.size()));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
