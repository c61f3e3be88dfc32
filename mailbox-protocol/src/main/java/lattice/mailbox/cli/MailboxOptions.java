package lattice.mailbox.cli;

import java.io.IOException;
import java.nio.file.Files;
import java.time.Duration;
import java.util.Optional;
import java.util.Random;
import java.util.function.Consumer;
import java.util.function.Supplier;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.client.Mailbox;
import lattice.mailbox.client.PortLine;
import lattice.mailbox.host.Environment;
import lattice.mailbox.host.Home;
import lattice.mailbox.transport.MailboxAddress;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The options that say where the HSM is, and how long to wait for it. */
public final class MailboxOptions {
  @Mixin private HomeOption homeOption = new HomeOption();

  @Option(
      names = "--mailbox",
      paramLabel = "ADDRESS",
      description =
          "The HSM's port: serial:DEVICE[@BAUD], tcp:HOST:PORT or unix:PATH."
              + " Default: LATTICE_MAILBOX, or the simulator of this home.")
  private @Nullable String mailbox;

  @Option(
      names = "--wait",
      paramLabel = "TIME",
      description = "How long to wait for the HSM to answer. Default: 10s.")
  private Duration patience = Duration.ofSeconds(10);

  public Home home() {
    return homeOption.home();
  }

  public Duration patience() {
    return patience;
  }

  /** The address that the user gave, if any. */
  public Optional<MailboxAddress> named() {
    return Optional.ofNullable(mailbox)
        .or(() -> Environment.variable("LATTICE_MAILBOX"))
        .map(MailboxAddress::parse);
  }

  /** The address that the user gave, or else where this home's simulator listens now. */
  public MailboxAddress address() {
    return named().orElseGet(this::discover);
  }

  /** A mailbox that opens its port when it is first used. */
  public Mailbox open(Consumer<String> notes) {
    Supplier<MailboxAddress> address =
        named().<Supplier<MailboxAddress>>map(fixed -> () -> fixed).orElse(this::discover);
    return new Mailbox(new PortLine(address), patience, new Random(), notes);
  }

  private MailboxAddress discover() {
    try {
      return MailboxAddress.parse(Files.readString(home().mailboxAddressFile()).strip());
    } catch (IOException | MalformedException e) {
      return new MailboxAddress.Pty(home().mailboxLink());
    }
  }
}
