package lattice.tools.catalog;

import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.databind.node.ObjectNode;
import java.nio.file.Path;
import java.time.Instant;
import java.util.Optional;
import java.util.stream.Stream;
import lattice.gce.source.catalog.FolderCatalog;
import lattice.gce.source.catalog.Published;
import lattice.gce.source.catalog.ReleaseIndex;
import lattice.mailbox.cli.JsonOption;
import lattice.mailbox.cli.Program.Action;
import lattice.mailbox.release.Hardware;
import lattice.mailbox.release.Manifest;
import lattice.tools.catalog.Sealer.SealStatus;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

/** {@code lattice-tools catalog list}. */
@Command(
    name = "list",
    description = "Lists a release folder.",
    footer = "  lattice-tools catalog list releases --json")
final class ListCommand implements Action {
  @Parameters(
      arity = "0..1",
      paramLabel = "DIR",
      description = "The release folder. Default: the bundled samples.")
  private Path folder = FolderCatalog.samples();

  @Mixin private JsonOption json = new JsonOption();

  @Override
  public void run() {
    ReleaseIndex index = ReleaseIndex.read(folder);
    Optional<SealStatus> seal = SealStatus.of(folder, Instant.now());
    ObjectNode asJson = index.toJson();
    seal.ifPresent(status -> asJson.set("seal", status.json()));
    Stream<String> releases = index.releases().stream().map(ListCommand::describe);
    json.print(asJson, Stream.concat(releases, seal.stream().map(SealStatus::line)).toList());
  }

  static String describe(Published release) {
    Manifest manifest = release.manifest();
    return manifest.name()
        + ": "
        + manifest.size()
        + " bytes, "
        + (release.isSigned() ? "signed" : "unsigned")
        + (manifest.hardware().isEmpty()
            ? ""
            : ", for " + manifest.hardware().stream().map(Hardware::id).collect(joining(" or ")))
        + manifest.requires().map(lowest -> ", requires " + lowest).orElse("")
        + manifest.requiresHsm().map(lowest -> ", requires HSM " + lowest).orElse("")
        + (manifest.trust().isPresent() ? ", replaces the keys" : "")
        + (release.rollout() < Published.EVERYONE ? ", offered to " + release.rollout() + "%" : "");
  }
}
