package lattice.tools.conform;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.cli.JsonOption;
import lattice.mailbox.cli.KeyFile;
import lattice.mailbox.cli.LeadingOptions;
import lattice.mailbox.cli.MailboxOptions;
import lattice.mailbox.cli.Program.Action;
import lattice.mailbox.cli.UserFiles;
import lattice.mailbox.client.Line;
import lattice.mailbox.client.PortLine;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.host.FolderLock;
import lattice.mailbox.message.Status;
import lattice.mailbox.release.SigningKey;
import lattice.mailbox.terminal.Terminal;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** {@code lattice-tools hsm conform}. */
@Command(
    name = "conform",
    description = {
      "Tests any chip against the mailbox specification, rule by rule.",
      "It overwrites the chip's firmware and raises its version. A chip that has keys keeps its"
          + " firmware, unless --image and --key are both given."
    },
    footer = {
      "  lattice-tools hsm conform",
      "  lattice-tools hsm conform --mailbox /dev/ttyUSB0 --image a.bin --key test.key"
    })
@LeadingOptions({"--mailbox", "--image", "--key"})
public final class ConformCommand implements Action {
  @Option(
      names = "--image",
      paramLabel = "FILE",
      description =
          "A firmware image that runs on the chip. Repeat the option for more images. Default: generated test data.")
  private List<Path> imageFiles = new ArrayList<>();

  @Option(
      names = "--faulty-image",
      paramLabel = "FILE",
      description =
          "A firmware image that hangs, crashes or resets the chip, to test that the chip recovers. Repeat the option for more images.")
  private List<Path> faultyImageFiles = new ArrayList<>();

  @Option(
      names = "--key",
      paramLabel = "PEM",
      description =
          "A private key whose signatures the chip trusts. Repeat the option for more keys.")
  private List<Path> keyFiles = new ArrayList<>();

  @Option(
      names = "--revert",
      description = "Also test that an unconfirmed trial is reverted. This takes a minute.")
  private boolean waitsForRevert;

  @Mixin private MailboxOptions options = new MailboxOptions();
  @Mixin private JsonOption json = new JsonOption();

  @Override
  public void run() throws IOException {
    var inputs =
        new TestInputs(
            read(imageFiles),
            read(faultyImageFiles),
            keyFiles.stream()
                .map(file -> KeyFile.SIGNING_KEY.read(file, "the key", SigningKey::fromPem))
                .toList(),
            waitsForRevert);
    ConformanceReport report;
    try (FolderLock lock = FolderLock.take(options.home().gce(), "lattice-tools hsm conform");
        Line line = new PortLine(options::address)) {
      report =
          Conformance.test(
              line, options.patience(), inputs, new Random(), Terminal.standard()::note);
    }
    json.print(report.toJson(), report.lines());
    Optional<String> failure = report.failure();
    if (failure.isPresent()) {
      throw Kind.HSM.because(failure.get());
    }
  }

  private static List<Bytes> read(List<Path> images) {
    return images.stream()
        .map(file -> Bytes.of(UserFiles.read(file, "the image", Status.MAX_SLOT_BYTES)))
        .toList();
  }
}
