package lattice.tools.catalog;

import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import lattice.gce.source.catalog.Published;
import lattice.gce.source.catalog.ReleaseIndex;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Hardware;
import lattice.mailbox.release.Version;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The arguments that name a release in a release folder. */
final class ReleaseOptions {
  @Parameters(index = "0", paramLabel = "DIR", description = "The release folder.")
  Path folder;

  @Option(
      names = "--app",
      required = true,
      paramLabel = "HSM|GCE",
      description = "The app that the release is for.")
  App app;

  @Option(
      names = "--version",
      required = true,
      paramLabel = "V",
      description = "The release's version.")
  Version version;

  /** The arguments that select releases that are already published. */
  static final class PublishedOptions {
    @Mixin ReleaseOptions release = new ReleaseOptions();

    @Option(
        names = "--hardware",
        paramLabel = "NAME",
        description =
            "Select only the release for this hardware id. Default: every release of the version.")
    private @Nullable Hardware hardware;

    List<Published> in(ReleaseIndex index) {
      return ReleaseFolder.find(
          release.folder, index, release.app, release.version, Optional.ofNullable(hardware));
    }
  }
}
