package lattice.tools.catalog;

import java.io.IOException;
import lattice.gce.source.catalog.Published;
import lattice.mailbox.cli.Program.Action;
import lattice.mailbox.terminal.Terminal;
import lattice.tools.catalog.ReleaseOptions.PublishedOptions;
import lattice.tools.verify.CheckOptions;
import lattice.tools.verify.FolderCheck;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

/** {@code lattice-tools catalog rollout}. */
@Command(
    name = "rollout",
    description = "Changes the percentage of devices that are offered a release.",
    footer = "  lattice-tools catalog rollout releases 50 --app HSM --version 0.19.0")
final class RolloutCommand implements Action {
  @Mixin private PublishedOptions named = new PublishedOptions();

  @Parameters(
      index = "1",
      paramLabel = "PERCENT",
      description = "The percentage, from 0 to 100. 0 halts the rollout.")
  private int percent;

  @Mixin private CheckOptions check = new CheckOptions();

  @Override
  public void run() throws IOException {
    FolderCheck checked = check.of(named.release.folder);
    try (ReleaseFolder folder = ReleaseFolder.open(named.release.folder)) {
      for (Published release :
          folder.change(named.in(folder.index()), each -> each.withRollout(percent))) {
        Terminal.standard().result(release.name() + " is offered to " + percent + "% of devices");
      }
    }
    checked.warn(FolderCheck.Depth.SIZES);
  }
}
