package lattice.tools.catalog;

import java.io.IOException;
import java.util.List;
import lattice.gce.source.catalog.Published;
import lattice.mailbox.cli.Program.Action;
import lattice.mailbox.terminal.Terminal;
import lattice.tools.catalog.ReleaseOptions.PublishedOptions;
import lattice.tools.catalog.Sealer.SealStatus;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

/** {@code lattice-tools catalog rollout}. */
@Command(
    name = "rollout",
    description = "Changes the share of devices that are offered a release.",
    footer = "  lattice-tools catalog rollout releases 50 --app HSM --version 0.19.0")
final class RolloutCommand implements Action {
  @Mixin private PublishedOptions named = new PublishedOptions();

  @Parameters(index = "1", paramLabel = "PERCENT", description = "From 0 to 100.")
  private int percent;

  @Override
  public void run() throws IOException {
    try (ReleaseFolder folder = ReleaseFolder.open(named.release.folder)) {
      List<Published> releases = named.in(folder);
      folder.setRollout(releases, percent);
      releases.forEach(
          release ->
              Terminal.standard()
                  .result(
                      PublishedOptions.nameOf(release)
                          + " is offered to "
                          + percent
                          + "% of devices"));
      SealStatus.warnUnlessGood(named.release.folder);
    }
  }
}
