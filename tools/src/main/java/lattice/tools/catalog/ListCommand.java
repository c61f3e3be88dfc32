package lattice.tools.catalog;

import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import lattice.gce.source.catalog.FolderCatalog;
import lattice.gce.source.catalog.Published;
import lattice.gce.source.catalog.ReleaseIndex;
import lattice.mailbox.cli.JsonOption;
import lattice.mailbox.cli.Program.Action;
import lattice.mailbox.cli.TrustOptions;
import lattice.mailbox.release.Hardware;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.PublicKey;
import lattice.tools.verify.SealStatus;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

/** {@code lattice-tools catalog list}. */
@Command(
    name = "list",
    description = "Lists the releases in a release folder, and the keys that have signed each.",
    footer = "  lattice-tools catalog list releases --json")
final class ListCommand implements Action {
  @Parameters(
      arity = "0..1",
      paramLabel = "DIR",
      description = "The release folder. Default: the bundled samples.")
  private Path folder = FolderCatalog.samples();

  @Mixin private TrustOptions trust = new TrustOptions();
  @Mixin private JsonOption json = new JsonOption();

  @Override
  public void run() {
    ReleaseIndex index = ReleaseIndex.read(folder);
    Optional<SealStatus> seal = SealStatus.of(folder, Instant.now());
    ObjectNode asJson = index.toJson();
    seal.ifPresent(status -> asJson.set("seal", status.json()));
    List<PublicKey> known =
        Stream.concat(
                trust.keys().keys().stream(),
                index.releases().stream()
                    .flatMap(each -> each.manifest().trust().stream())
                    .flatMap(set -> set.keys().stream()))
            .distinct()
            .toList();
    for (int at = 0; json.isSet() && at < index.releases().size(); at++) {
      ArrayNode signers = ((ObjectNode) asJson.path("releases").get(at)).putArray("signers");
      signaturesOf(index.releases().get(at), known)
          .signers()
          .forEach(key -> signers.add(key.toBase64()));
    }
    Stream<String> releases =
        json.isSet()
            ? Stream.empty()
            : index.releases().stream().map(each -> describe(each, known));
    json.print(asJson, Stream.concat(releases, seal.stream().map(SealStatus::line)).toList());
  }

  static String describe(Published release) {
    return describe(release, List.of());
  }

  private static SignedRelease signaturesOf(Published release, List<PublicKey> knownKeys) {
    SignedRelease signed = SignedRelease.of(release, List.of());
    return signed.unknownSigners() == 0 ? signed : signed.withKnownKeys(knownKeys);
  }

  private static String describe(Published release, List<PublicKey> knownKeys) {
    Manifest manifest = release.manifest();
    return manifest.name()
        + ": "
        + manifest.size()
        + " bytes, "
        + signaturesOf(release, knownKeys).describe()
        + (manifest.hardware().isEmpty()
            ? ""
            : ", for " + manifest.hardware().stream().map(Hardware::id).collect(joining(" or ")))
        + manifest.requires().map(lowest -> ", requires " + lowest).orElse("")
        + manifest.requiresHsm().map(lowest -> ", requires HSM " + lowest).orElse("")
        + (manifest.trust().isPresent() ? ", replaces the keys" : "")
        + (release.rollout() < Published.EVERYONE ? ", offered to " + release.rollout() + "%" : "");
  }
}
