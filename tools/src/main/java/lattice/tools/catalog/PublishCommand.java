package lattice.tools.catalog;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Optional;
import lattice.gce.source.catalog.Published;
import lattice.mailbox.cli.LeadingOptions;
import lattice.mailbox.cli.Program.Action;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Envelope;
import lattice.mailbox.terminal.Terminal;
import lattice.tools.catalog.ReleaseOptions.PublishedOptions;
import lattice.tools.catalog.Sealer.SealStatus;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code lattice-tools catalog publish}. */
@Command(
    name = "publish",
    description = "Adds a file to a release folder, which it creates if need be.",
    footer =
        "  lattice-tools catalog publish releases hsm.bin --app HSM --version 0.19.0 --key release.key")
@LeadingOptions({"--app", "--version", "--key"})
final class PublishCommand implements Action {
  @Mixin private ReleaseOptions release = new ReleaseOptions();

  @Parameters(index = "1", paramLabel = "FILE", description = "The artifact.")
  private Path file;

  @Mixin private SigningOptions signing = new SigningOptions();

  @Option(
      names = "--rollout",
      paramLabel = "PERCENT",
      description = "Offer it to this share of devices. Default: 100.")
  private @Nullable Integer rollout;

  @Override
  public void run() throws IOException {
    Envelope envelope = signing.envelopeOf(release.app, release.version, file);
    if (release.app == App.HSM) {
      ImageCheck.ifMcuboot(file, release.version);
      ImageFormat.warning(file).ifPresent(Terminal.standard()::warn);
    }
    try (ReleaseFolder folder = ReleaseFolder.create(release.folder)) {
      boolean wasSigned = folder.hasSignedRelease();
      Published published = folder.publish(file, envelope, Optional.ofNullable(rollout));
      Terminal.standard().result("Published " + ListCommand.describe(published));
      if (wasSigned && !published.isSigned()) {
        Terminal.standard()
            .warn(
                PublishedOptions.nameOf(published)
                    + " is not signed, so devices with keys refuse it; publish it again with --key");
      }
      folder.gaps().forEach(Terminal.standard()::warn);
      SealStatus.warnUnlessGood(release.folder);
    }
  }
}
