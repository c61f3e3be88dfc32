package lattice.gce.source.catalog;

import com.fasterxml.jackson.databind.node.ObjectNode;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import lattice.gce.source.Inventory;
import lattice.gce.source.Target;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.Version;

/**
 * What a release folder offers one device: for each app the highest release that is rolled out to
 * it, with all the prerequisites that it lacks, which must be rolled out to it too.
 */
public record Offering(
    ReleaseIndex index, Map<App, Version> installed, String deviceId, UnaryOperator<String> urlOf) {
  /** One more than a device takes, so that it refuses a longer chain in its own words. */
  private static final int MAX_PREREQUISITES = 257;

  /** A prerequisite that is not published is still named, so that the device says what it lacks. */
  private record Needs(Set<Published> published, Set<Target> missing) {}

  /** For a device that reads the folder itself, so that its URLs are file names. */
  public static Offering toDevice(ReleaseIndex folder, Inventory device, String deviceId) {
    return new Offering(
        folder.fitting(device.hardware()), device.versions(), deviceId, UnaryOperator.identity());
  }

  public List<Target> targets() {
    List<Published> keyChanges =
        index
            .of(App.HSM)
            .filter(release -> release.manifest().trust().isPresent())
            .filter(release -> lacks(release.manifest().app(), release.manifest().version()))
            .toList();
    return Stream.of(App.values()).flatMap(app -> highest(app, keyChanges).stream()).toList();
  }

  /** The offer as the catalog service sends it. */
  public ObjectNode reply() {
    ObjectNode reply = Json.object();
    reply.putArray("targets").addAll(targets().stream().map(Offering::toJson).toList());
    return reply;
  }

  /** The reply, with the folder's seal if it has one. Devices that demand none ignore it. */
  public ObjectNode replyWithSealOf(Path folder) {
    String seal = SealFile.forReply(folder);
    return seal.isEmpty() ? reply() : reply().put("seal", seal);
  }

  private Optional<Target> highest(App app, List<Published> keyChanges) {
    return index
        .newestFirst(app)
        .filter(release -> release.isOfferedTo(deviceId))
        .map(release -> offer(release, keyChanges))
        .flatMap(Optional::stream)
        .findFirst();
  }

  private Optional<Target> offer(Published release, List<Published> keyChanges) {
    var needs = new Needs(new TreeSet<>(ReleaseIndex.ORDER), new LinkedHashSet<>());
    Deque<Published> open = new ArrayDeque<>(directNeeds(release.manifest(), keyChanges, needs));
    while (!open.isEmpty() && needs.published().size() < MAX_PREREQUISITES) {
      Published next = open.remove();
      if (needs.published().add(next)) {
        open.addAll(directNeeds(next.manifest(), keyChanges, needs));
      }
    }
    if (!needs.published().stream().allMatch(each -> each.isOfferedTo(deviceId))) {
      return Optional.empty();
    }
    Stream<Target> published = needs.published().stream().map(each -> describe(each, List.of()));
    return Optional.of(
        describe(release, Stream.concat(published, needs.missing().stream()).toList()));
  }

  private List<Published> directNeeds(Manifest release, List<Published> keyChanges, Needs needs) {
    List<Published> direct = new ArrayList<>();
    release
        .prerequisites()
        .forEach(
            (app, lowest) -> {
              if (lacks(app, lowest)) {
                index
                    .meeting(release, app)
                    .ifPresentOrElse(
                        direct::add, () -> needs.missing().add(Target.of(app, lowest, "", 0, "")));
              }
            });
    // A device that skipped a change of keys could verify nothing after it.
    keyChanges.stream()
        .filter(other -> other.manifest().app() == release.app())
        .filter(other -> release.version().isAbove(other.manifest().version()))
        .forEach(direct::add);
    return direct;
  }

  private boolean lacks(App app, Version version) {
    return version.isAbove(installed.getOrDefault(app, Version.ZERO));
  }

  private Target describe(Published release, List<Target> prerequisites) {
    Manifest manifest = release.manifest();
    return new Target(
        manifest.app(),
        manifest.version(),
        urlOf.apply(release.file()),
        manifest.size(),
        Optional.of(manifest.sha256()),
        release.signature().strip(),
        prerequisites,
        List.of());
  }

  private static ObjectNode toJson(Target target) {
    ObjectNode json = Json.object().put("AppCode", target.app().name());
    json.put("TargetVersion", target.version().toString());
    target
        .sha256()
        .ifPresent(
            hash ->
                json.put("downloadURL", target.url())
                    .put("DownloadSize", target.size())
                    .put("DownloadSHA256", hash.hex())
                    .put("ArtifactSig", target.signature()));
    target.prerequisites().forEach(needed -> json.withArray("PrereqUpdates").add(toJson(needed)));
    return json;
  }
}
