package lattice.gce.catalog;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Deque;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.Version;

/**
 * The documented reply for one device: for each app the highest release that it is offered, with
 * all the prerequisites that it lacks, and which it must be offered too.
 */
public record Offering(
    ReleaseIndex index, Map<App, Version> installed, String deviceId, UnaryOperator<String> urlOf) {
  /** One more than a device takes, so that it refuses a longer chain in its own words. */
  private static final int MAX_PREREQUISITES = 257;

  /**
   * A prerequisite that is not published is still mentioned, so that the device says what it lacks.
   */
  private record Needs(Set<Published> published, Set<ObjectNode> missing) {}

  public ObjectNode reply() {
    ObjectNode reply = Json.object();
    ArrayNode targets = reply.putArray("targets");
    for (App app : App.values()) {
      index
          .of(app)
          .sorted(
              Comparator.comparing((Published release) -> release.manifest().version()).reversed())
          .filter(release -> release.isOfferedTo(deviceId))
          .map(this::offer)
          .flatMap(Optional::stream)
          .findFirst()
          .ifPresent(targets::add);
    }
    return reply;
  }

  /** The reply, with the folder's seal if it has one. Devices that demand none ignore it. */
  public ObjectNode replyWithSealOf(Path folder) {
    String seal = SealFile.forReply(folder);
    return seal.isEmpty() ? reply() : reply().put("seal", seal);
  }

  private Optional<ObjectNode> offer(Published release) {
    Needs needs = gather(release);
    if (!needs.published().stream().allMatch(each -> each.isOfferedTo(deviceId))) {
      return Optional.empty();
    }
    ObjectNode target = describe(release);
    Stream.concat(needs.published().stream().map(this::describe), needs.missing().stream())
        .forEach(prerequisite -> target.withArray("PrereqUpdates").add(prerequisite));
    return Optional.of(target);
  }

  private Needs gather(Published release) {
    var needs = new Needs(new TreeSet<>(ReleaseIndex.ORDER), new LinkedHashSet<>());
    Deque<Published> open = new ArrayDeque<>(directNeeds(release.manifest(), needs));
    while (!open.isEmpty() && needs.published().size() < MAX_PREREQUISITES) {
      Published next = open.remove();
      if (needs.published().add(next)) {
        open.addAll(directNeeds(next.manifest(), needs));
      }
    }
    return needs;
  }

  private List<Published> directNeeds(Manifest release, Needs needs) {
    List<Published> direct = new ArrayList<>();
    release
        .prerequisites()
        .forEach(
            (app, lowest) -> {
              if (lacks(app, lowest)) {
                index
                    .meeting(release, app)
                    .ifPresentOrElse(direct::add, () -> needs.missing().add(mention(app, lowest)));
              }
            });
    // A device that skipped a change of keys could verify nothing after it.
    index
        .of(release.app())
        .filter(other -> other.manifest().trust().isPresent())
        .filter(other -> lacks(release.app(), other.manifest().version()))
        .filter(other -> release.version().isAbove(other.manifest().version()))
        .forEach(direct::add);
    return direct;
  }

  private boolean lacks(App app, Version version) {
    return version.isAbove(installed.getOrDefault(app, Version.ZERO));
  }

  private ObjectNode describe(Published release) {
    return mention(release.manifest().app(), release.manifest().version())
        .put("downloadURL", urlOf.apply(release.file()))
        .put("DownloadSize", release.manifest().size())
        .put("DownloadSHA256", release.manifest().sha256().hex())
        .put("ArtifactSig", release.signature());
  }

  private static ObjectNode mention(App app, Version version) {
    return Json.object().put("AppCode", app.name()).put("TargetVersion", version.toString());
  }
}
