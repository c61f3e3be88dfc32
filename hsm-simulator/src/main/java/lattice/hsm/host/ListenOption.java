package lattice.hsm.host;

import java.util.Optional;
import lattice.mailbox.host.Environment;
import lattice.mailbox.transport.MailboxAddress;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The option that says where a {@link ChipServer} waits for the GCE. */
public final class ListenOption {
  @Option(
      names = "--mailbox",
      paramLabel = "ADDRESS",
      description = {
        "Where to listen for the GCE:",
        "pty:LINK, serial:DEVICE[@BAUD], tcp:HOST:PORT or unix:PATH.",
        "Default: LATTICE_MAILBOX, or a pty linked from HOME/mailbox."
      })
  private @Nullable String mailbox;

  /** The address that the user gave, if any. */
  public Optional<MailboxAddress> named() {
    return Optional.ofNullable(mailbox)
        .or(() -> Environment.variable("LATTICE_MAILBOX"))
        .map(MailboxAddress::parse);
  }
}
