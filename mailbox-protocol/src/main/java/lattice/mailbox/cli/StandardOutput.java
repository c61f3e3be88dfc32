package lattice.mailbox.cli;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.terminal.Terminal;

/** A command whose result was lost has not succeeded. */
final class StandardOutput {
  // The type of a file, as inode(7) gives it.
  private static final int S_IFMT = 0170000;
  private static final int S_IFIFO = 0010000;
  private static final int S_IFSOCK = 0140000;

  private StandardOutput() {}

  /** A reader that has left, as {@code head} does, had all that it wanted. */
  static void checkWasWritten() {
    if ((Terminal.standard().outputIsGone() || System.out.checkError()) && !isPipe()) {
      throw Kind.STORAGE.because(
          "the command is done, but its output could not be written; is the disk full?");
    }
  }

  private static boolean isPipe() {
    try {
      int type = (int) Files.getAttribute(Path.of("/dev/stdout"), "unix:mode") & S_IFMT;
      return type == S_IFIFO || type == S_IFSOCK;
    } catch (IOException | UnsupportedOperationException e) {
      return false;
    }
  }
}
