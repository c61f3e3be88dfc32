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

/** {@code lattice-tools catalog withdraw}. */
@Command(
    name = "withdraw",
    description = "Removes a release and its artifact. Devices that have it keep it.",
    footer = "  lattice-tools catalog withdraw releases --app HSM --version 0.19.0")
final class WithdrawCommand implements Action {
  @Mixin private PublishedOptions named = new PublishedOptions();

  @Override
  public void run() throws IOException {
    try (ReleaseFolder folder = ReleaseFolder.open(named.release.folder)) {
      List<Published> releases = named.in(folder);
      folder.withdraw(releases);
      releases.forEach(
          release -> Terminal.standard().result("Withdrew " + PublishedOptions.nameOf(release)));
      if (releases.stream().anyMatch(release -> release.manifest().trust().isPresent())) {
        Terminal.standard()
            .warn(
                "that release replaced the keys; devices that lack it refuse what the new keys sign, until one that does so is published");
      }
      folder.gaps().forEach(Terminal.standard()::warn);
      SealStatus.warnUnlessGood(named.release.folder);
    }
  }
}
