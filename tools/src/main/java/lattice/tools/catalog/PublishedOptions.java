package lattice.tools.catalog;

import java.util.List;
import java.util.Optional;
import lattice.gce.catalog.Published;
import lattice.mailbox.release.Hardware;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The words that name releases that are published already. */
final class PublishedOptions {
  @Mixin ReleaseOptions release = new ReleaseOptions();

  @Option(
      names = "--hardware",
      paramLabel = "NAME",
      description = "Only the release that names this hardware. Default: all of the version.")
  private @Nullable Hardware hardware;

  List<Published> in(ReleaseFolder folder) {
    return folder.find(release.app, release.version, Optional.ofNullable(hardware));
  }

  static String nameOf(Published release) {
    return release.manifest().name()
        + release.manifest().hardware().stream()
            .map(Hardware::id)
            .reduce((one, other) -> one + " or " + other)
            .map(ids -> " for " + ids)
            .orElse("");
  }
}
