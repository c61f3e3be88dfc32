package lattice.gce.cli;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import lattice.gce.cli.Configuration.ConfigOption;
import lattice.gce.hsm.Hsm;
import lattice.gce.hsm.mailbox.MailboxHsm;
import lattice.gce.pass.Updater;
import lattice.gce.pass.Updater.Clocks;
import lattice.gce.report.Reporter;
import lattice.gce.service.PortSharing;
import lattice.gce.state.Disk;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.cli.MailboxOptions;
import lattice.mailbox.cli.PrintOption;
import lattice.mailbox.cli.TrustOptions;
import lattice.mailbox.cli.UserFiles;
import lattice.mailbox.client.Mailbox;
import lattice.mailbox.encoding.Payload;
import lattice.mailbox.host.CommandSocket;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.release.Hardware;
import lattice.mailbox.release.PublicKey;
import lattice.mailbox.release.TrustedKeys;
import lattice.mailbox.terminal.ContentPrinter;
import lattice.mailbox.terminal.Terminal;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The options of a pass. */
final class PassOptions {
  @Mixin ConfigOption config = new ConfigOption();
  @Mixin HsmOptions hsm = new HsmOptions();
  final MailboxOptions mailbox = hsm.port;
  @Mixin CatalogOptions catalog = new CatalogOptions();
  @Mixin private TrustOptions trust = new TrustOptions();

  @Option(
      names = "--seal-key",
      paramLabel = "PEM",
      description =
          "Require a current seal, which is a signed list of the catalog's releases, from this public key. Repeat the option to accept any of several keys.")
  private List<Path> sealKeyFiles = new ArrayList<>();

  @Mixin private PrintOption print = new PrintOption();
  @Mixin private InstallOptions install = new InstallOptions();

  @Option(
      names = "--hardware",
      paramLabel = "NAME",
      description =
          "This board's hardware id. A release that names hardware is installed only if an id matches.")
  private @Nullable Hardware hardware;

  private @Nullable List<PublicKey> sealKeys;

  TrustedKeys keys() {
    return trust.keys();
  }

  /** They are read once, at the start. */
  List<PublicKey> sealKeys() {
    try {
      if (sealKeys == null) {
        sealKeys = UserFiles.trustedKeys(sealKeyFiles, Optional.empty()).keys();
      }
      return sealKeys;
    } catch (MalformedException e) {
      throw Kind.USAGE.because("--seal-key", e);
    }
  }

  /** How GCE releases print their contents. */
  ContentPrinter printer(Terminal terminal) {
    return print.printer(terminal);
  }

  /** The chip, whose port is opened only once it is used. */
  Hsm chip(Mailbox ifItHasOne, Reporter report) {
    return hsm.speaksSmp()
        ? hsm.smp(mailbox.patience(), Optional.ofNullable(hardware), report)
        : new MailboxHsm(ifItHasOne, Payload::best, report);
  }

  /** What answers other processes that want the HSM's status. */
  CommandSocket.Handler portSharing(Mailbox ifItHasOne) {
    return hsm.speaksSmp()
        ? PortSharing.refusing(mailbox.home())
        : new PortSharing(ifItHasOne, mailbox);
  }

  /** The updater on the real board. It fails now for options that could never work. */
  Updater updater(Hsm chip, Reporter report, ContentPrinter printer) {
    TrustedKeys keys = keys();
    if (!sealKeys().isEmpty() && catalog.isHawkbit()) {
      throw Kind.USAGE.because(
          "hawkBit carries no seal; give --seal-key or --hawkbit, but not both");
    }
    install.check(report::warn);
    Path folder = mailbox.home().gce();
    Optional<String> deviceId = catalog.deviceId();
    return new Updater(
        new Updater.Config(
            folder,
            hsm.speaksSmp()
                ? catalog.originForSmp(folder, mailbox.named().isEmpty(), report::note)
                : catalog.origin(folder, report::note),
            keys,
            sealKeys(),
            deviceId,
            Optional.ofNullable(hardware),
            install.window(),
            install.timeout()),
        new Updater.Platform(
            Disk.REAL, chip, () -> install.commands(report::note), Clocks.REAL, new Random()),
        printer,
        report);
  }
}
