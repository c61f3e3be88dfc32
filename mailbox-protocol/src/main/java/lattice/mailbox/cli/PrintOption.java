package lattice.mailbox.cli;

import lattice.mailbox.terminal.ContentPrinter;
import lattice.mailbox.terminal.Terminal;
import picocli.CommandLine.Option;

/** The option that says how contents are printed when a release is applied. */
public final class PrintOption {
  @Option(
      names = "--print",
      paramLabel = "auto|full|none",
      description =
          "How much of a release's contents to print. Default: auto, which may shorten contents of more than 4 KiB.")
  private ContentPrinter.Mode mode = ContentPrinter.Mode.AUTO;

  public ContentPrinter printer(Terminal terminal) {
    return new ContentPrinter(terminal, mode);
  }
}
