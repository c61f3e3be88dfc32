package lattice.mailbox.host;

import java.nio.file.Path;

/** Where the programs are installed, which their launchers tell. */
public final class Installation {
  private Installation() {}

  /** The folder that holds {@code bin}, {@code lib} and {@code samples}. */
  public static Path root() {
    return Path.of(System.getProperty("lattice.root", "."));
  }
}
