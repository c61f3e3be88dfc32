package lattice.tools.hsm;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import lattice.gce.cli.HsmOptions;
import lattice.gce.hsm.HsmStatus;
import lattice.gce.hsm.mailbox.MailboxHsm;
import lattice.gce.hsm.smp.SmpHsm;
import lattice.gce.report.Reporter;
import lattice.gce.service.PortSharing;
import lattice.mailbox.cli.LeadingOptions;
import lattice.mailbox.cli.MailboxOptions;
import lattice.mailbox.cli.Program.Action;
import lattice.mailbox.client.Mailbox;
import lattice.mailbox.encoding.Payload;
import lattice.mailbox.host.CommandSocket;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.host.FolderLock;
import lattice.mailbox.host.Home;
import lattice.mailbox.message.Status;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Envelope;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.Version;
import lattice.mailbox.smp.McubootImage;
import lattice.mailbox.terminal.Terminal;
import lattice.tools.catalog.SigningOptions;
import lattice.tools.firmware.FirmwareFile;
import lattice.tools.firmware.FirmwareFile.RawOption;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code lattice-tools hsm push}. */
@Command(
    name = "push",
    description = "Installs a firmware file on the HSM, without a catalog.",
    footer = "  lattice-tools hsm push new.bin --version 0.19.0 --base old.bin --key release.key")
@LeadingOptions({"--version", "--key", "--mailbox"})
final class PushCommand implements Action {
  private static final List<String> MAILBOX_OPTIONS =
      List.of(
          "--base",
          "--key",
          "--signer",
          "--sign-command",
          "--envelope",
          "--requires",
          "--requires-hsm",
          "--hardware",
          "--new-trust-key",
          "--new-threshold");

  @Parameters(
      paramLabel = "FILE",
      description = "The firmware: a raw image, ELF, Intel HEX or S-records.")
  private Path file;

  @Option(
      names = "--version",
      required = true,
      paramLabel = "V",
      description = "The image's version.")
  private Version version;

  @Option(
      names = "--base",
      paramLabel = "FILE",
      description = "The image that the HSM runs now. With it, the update can be sent as a delta.")
  private @Nullable Path baseFile;

  @Mixin private SigningOptions signing = new SigningOptions();
  @Mixin private RawOption raw = new RawOption();
  @Mixin private HsmOptions hsm = new HsmOptions();
  private final MailboxOptions options = hsm.port;
  @CommandLine.Spec private CommandSpec spec;

  @Override
  public void run() throws IOException {
    var report = new Reporter(Terminal.standard(), false);
    if (hsm.speaksSmp()) {
      refuseMailboxOptions();
    }
    try (FirmwareFile image = raw.read(file, signing::hasEnvelopeFor)) {
      if (hsm.speaksSmp()) {
        pushOverSmp(image, report);
      } else {
        pushOverMailbox(image, report);
      }
    }
  }

  private void refuseMailboxOptions() {
    for (String option : MAILBOX_OPTIONS) {
      if (spec.commandLine().getParseResult().hasMatchedOption(option)) {
        throw Kind.USAGE.because(
            option
                + " does not work with --protocol smp: the chip takes only whole images, and checks only MCUboot's signature");
      }
    }
  }

  private void pushOverSmp(FirmwareFile image, Reporter report) throws IOException {
    image.requireMcuboot(version);
    Envelope envelope = signing.envelopeOf(App.HSM, version, image.path());
    try (FolderLock lock = FolderLock.take(options.home().gce(), "lattice-tools hsm push")) {
      SmpHsm chip = hsm.smp(options.patience(), Optional.empty(), report);
      Version before = chip.settle().status().confirmed().version();
      if (chip.slots().runsConfirmed(McubootImage.read(image.bytes()).hash())) {
        report.result("The HSM runs this image of " + version + " already");
        return;
      }
      chip.install(envelope.claimedManifest(), envelope, image.bytes(), Optional.empty());
      report.updated(App.HSM, before, version);
    }
  }

  private void pushOverMailbox(FirmwareFile image, Reporter report) throws IOException {
    Envelope envelope = signing.envelopeOf(App.HSM, version, image.path());
    Manifest release = envelope.claimedManifest();
    // A file that fits no slot is not read, and is refused below with the size of the HSM's slot.
    boolean fitsNoSlot = release.misfit(Status.MAX_SLOT_BYTES).isPresent();
    byte[] bytes = fitsNoSlot ? new byte[0] : image.bytes();
    Optional<byte[]> base = readBase();
    Home home = options.home();
    try (FolderLock lock = FolderLock.take(home.gce(), "lattice-tools hsm push");
        Mailbox mailbox = options.open(report::note);
        CommandSocket socket =
            CommandSocket.serve(home.controlSocket(), new PortSharing(mailbox, options))) {
      var chip = new MailboxHsm(mailbox, Payload::best, report);
      HsmStatus before = chip.settle().status();
      chip.install(release, envelope, bytes, base);
      if (!before.hasKeys()) {
        report.warn("the HSM did not verify " + release.name() + ": it trusts no key");
      }
      report.updated(App.HSM, before.confirmed().version(), version);
    }
  }

  private Optional<byte[]> readBase() throws IOException {
    if (baseFile == null) {
      return Optional.empty();
    }
    try (FirmwareFile base = raw.read(baseFile, hash -> false)) {
      return Optional.of(base.bytes());
    }
  }
}
