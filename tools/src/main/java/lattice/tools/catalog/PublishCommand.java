package lattice.tools.catalog;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import lattice.gce.source.catalog.Published;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.cli.LeadingOptions;
import lattice.mailbox.cli.Program.Action;
import lattice.mailbox.release.App;
import lattice.mailbox.terminal.Terminal;
import lattice.tools.firmware.FirmwareFile;
import lattice.tools.firmware.FirmwareFile.RawOption;
import lattice.tools.verify.CheckOptions;
import lattice.tools.verify.FolderCheck;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code lattice-tools catalog publish}. */
@Command(
    name = "publish",
    description =
        "Publishes a file as a release. The release folder is created if it does not exist.",
    footer =
        "  lattice-tools catalog publish releases hsm.bin --app HSM --version 0.19.0 --key release.key")
@LeadingOptions({"--app", "--version", "--key"})
final class PublishCommand implements Action {
  private static final long LIMIT_OF_OLDER_UPDATERS = 1L << 30;

  @Mixin private ReleaseOptions release = new ReleaseOptions();

  @Parameters(
      index = "1",
      paramLabel = "FILE",
      description =
          "The artifact. An HSM artifact in ELF, Intel HEX or S-record format is converted to a raw image.")
  private Path file;

  @Mixin private SigningOptions signing = new SigningOptions();

  @Option(
      names = "--rollout",
      paramLabel = "PERCENT",
      description = "Offer the release to this percentage of devices. Default: 100.")
  private @Nullable Integer rollout;

  @Option(
      names = "--replace-signatures",
      description = "If the release is already published, discard its existing signatures.")
  private boolean replacesSignatures;

  @Mixin private RawOption raw = new RawOption();
  @Mixin private CheckOptions check = new CheckOptions();

  private final Terminal terminal;

  PublishCommand() {
    this(Terminal.standard());
  }

  PublishCommand(Terminal terminal) {
    this.terminal = terminal;
  }

  @Override
  public void run() throws IOException {
    FolderCheck checked = check.of(release.folder);
    try (FirmwareFile artifact =
        release.app == App.HSM ? raw.read(file, this::isKnown) : FirmwareFile.asItIs(file)) {
      artifact.checkIfMcuboot(release.version);
      SignedRelease signed =
          signing
              .sign(release.app, release.version, artifact.path())
              .withKnownKeys(checked.trustedKeys());
      try (ReleaseFolder folder = ReleaseFolder.create(release.folder)) {
        var addition =
            new ReleaseFolder.Addition(
                artifact.path(), signed, Optional.ofNullable(rollout), replacesSignatures);
        Published published = folder.add(List.of(addition)).get(0);
        terminal.result("Published " + ListCommand.describe(published));
        folder.warnOfOtherContents(published, terminal::warn);
        if (published.manifest().size() > LIMIT_OF_OLDER_UPDATERS) {
          terminal.warn(
              "the artifact is larger than 1 GiB, so updaters before version 1.2.0 will refuse it");
        }
      }
    }
    checked.warn(FolderCheck.Depth.SIZES);
  }

  /** A file that an envelope or an earlier release already describes must not be converted. */
  private boolean isKnown(Sha256 hash) {
    return signing.hasEnvelopeFor(hash)
        || ReleaseFolder.indexOrNone(release.folder)
            .of(App.HSM)
            .anyMatch(each -> each.manifest().sha256().equals(hash));
  }
}
