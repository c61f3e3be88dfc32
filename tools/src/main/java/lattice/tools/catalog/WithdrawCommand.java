package lattice.tools.catalog;

import static java.util.stream.Collectors.joining;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import lattice.gce.source.catalog.Published;
import lattice.mailbox.cli.Program.Action;
import lattice.mailbox.cli.UserFiles;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.terminal.Terminal;
import lattice.tools.catalog.ReleaseOptions.PublishedOptions;
import lattice.tools.verify.CheckOptions;
import lattice.tools.verify.FolderCheck;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

/** {@code lattice-tools catalog withdraw}. */
@Command(
    name = "withdraw",
    description = "Stops offering a release. Devices that have installed it keep it.",
    footer = "  lattice-tools catalog withdraw releases --app HSM --version 0.19.0")
final class WithdrawCommand implements Action {
  @Mixin private PublishedOptions named = new PublishedOptions();
  @Mixin private CheckOptions check = new CheckOptions();

  private final Terminal terminal;

  WithdrawCommand() {
    this(Terminal.standard());
  }

  WithdrawCommand(Terminal terminal) {
    this.terminal = terminal;
  }

  @Override
  public void run() throws IOException {
    Path path = named.release.folder;
    FolderCheck checked = check.of(path);
    try (ReleaseFolder folder = ReleaseFolder.open(path)) {
      List<Published> releases = named.in(folder.index());
      List<Published> kept = folder.withdraw(releases);
      releases.forEach(release -> terminal.result("Withdrew " + release.name()));
      for (Published release : kept) {
        Manifest manifest = release.manifest();
        terminal.warn(
            "%s %s, so its file is kept; to undo this, run: lattice-tools catalog promote %s %s --app %s --version %s --rollout %d%s"
                .formatted(
                    release.name(),
                    manifest.trust().isPresent() ? "replaced the keys" : "was a prerequisite",
                    UserFiles.forShell(path.resolve(FolderCheck.WITHDRAWN).toString()),
                    UserFiles.forShell(path.toString()),
                    manifest.app(),
                    manifest.version(),
                    release.rollout(),
                    manifest.hardware().stream()
                        .limit(1)
                        .map(id -> " --hardware " + UserFiles.forShell(id.id()))
                        .collect(joining())));
      }
    }
    checked.warn(FolderCheck.Depth.SIZES);
  }
}
