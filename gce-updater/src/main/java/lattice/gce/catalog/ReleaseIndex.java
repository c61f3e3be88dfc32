package lattice.gce.catalog;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.Version;

/** The {@code catalog.json} of a release folder: what is published, and the reply that follows. */
public record ReleaseIndex(List<Published> releases) {
  public static final String FILE = "catalog.json";

  private static final int FORMAT = 1;
  private static final int MAX_BYTES = 8 * 1024 * 1024;

  public ReleaseIndex {
    releases =
        releases.stream()
            .sorted(
                Comparator.comparing((Published release) -> release.manifest().app())
                    .thenComparing(release -> release.manifest().version()))
            .toList();
  }

  public static ReleaseIndex read(Path folder) {
    Path file = folder.resolve(FILE);
    try (InputStream in = Files.newInputStream(file)) {
      byte[] bytes = in.readNBytes(MAX_BYTES + 1);
      if (bytes.length > MAX_BYTES) {
        throw new MalformedException("it is larger than " + MAX_BYTES + " bytes");
      }
      JsonNode json = Json.parse(bytes);
      if (Json.number(json, "format", Integer.MAX_VALUE) != FORMAT) {
        throw new MalformedException("its format needs a newer program");
      }
      return new ReleaseIndex(
          Json.array(json, "releases").stream().map(Published::fromJson).toList());
    } catch (IOException | MalformedException e) {
      throw Kind.CATALOG.because("cannot read the catalog " + file, e);
    }
  }

  public ObjectNode toJson() {
    ObjectNode json = Json.object().put("format", FORMAT);
    json.putArray("releases").addAll(releases.stream().map(Published::toJson).toList());
    return json;
  }

  public Optional<Published> find(App app, Version version) {
    return of(app).filter(release -> release.manifest().version().equals(version)).findAny();
  }

  /** The release that meets this one's {@code requires}: the lowest that is high enough. */
  public Optional<Published> prerequisiteOf(Published release) {
    Manifest manifest = release.manifest();
    return manifest
        .requires()
        .flatMap(lowest -> lowestFrom(manifest.app(), lowest))
        .filter(found -> manifest.version().isAbove(found.manifest().version()));
  }

  /**
   * The documented reply: for each app the highest release that this device is offered, with all
   * the prerequisites that it lacks, and which it must be offered too.
   */
  public ObjectNode reply(
      Map<App, Version> installed, String deviceId, UnaryOperator<String> urlOf) {
    ObjectNode reply = Json.object();
    ArrayNode targets = reply.putArray("targets");
    for (App app : App.values()) {
      List<Published> newestFirst = new ArrayList<>(of(app).toList());
      Collections.reverse(newestFirst);
      for (Published release : newestFirst) {
        Set<Published> needed = new LinkedHashSet<>();
        List<ObjectNode> missing = new ArrayList<>();
        gather(release, installed, needed, missing);
        if (release.isOfferedTo(deviceId)
            && needed.stream().allMatch(r -> r.isOfferedTo(deviceId))) {
          ObjectNode target = describe(release, urlOf);
          needed.forEach(r -> target.withArray("PrereqUpdates").add(describe(r, urlOf)));
          missing.forEach(mention -> target.withArray("PrereqUpdates").add(mention));
          targets.add(target);
          break;
        }
      }
    }
    return reply;
  }

  /**
   * A prerequisite that is not published is still mentioned, so that the device says what it lacks.
   */
  private void gather(
      Published release,
      Map<App, Version> installed,
      Set<Published> needed,
      List<ObjectNode> missing) {
    Manifest manifest = release.manifest();
    Version has = installed.getOrDefault(manifest.app(), Version.ZERO);
    List<Published> direct = new ArrayList<>();
    manifest
        .requires()
        .filter(lowest -> lowest.isAbove(has))
        .ifPresent(
            lowest ->
                prerequisiteOf(release)
                    .ifPresentOrElse(
                        direct::add, () -> missing.add(mention(manifest.app(), lowest))));
    release
        .requiresHsm()
        .filter(lowest -> lowest.isAbove(installed.getOrDefault(App.HSM, Version.ZERO)))
        .ifPresent(
            lowest ->
                lowestFrom(App.HSM, lowest)
                    .ifPresentOrElse(direct::add, () -> missing.add(mention(App.HSM, lowest))));
    // A device that skipped a change of keys could verify nothing after it.
    of(manifest.app())
        .filter(other -> other.manifest().trust().isPresent())
        .filter(other -> other.manifest().version().isAbove(has))
        .filter(other -> manifest.version().isAbove(other.manifest().version()))
        .forEach(direct::add);
    for (Published prerequisite : direct) {
      if (!needed.contains(prerequisite)) {
        gather(prerequisite, installed, needed, missing);
        needed.add(prerequisite);
      }
    }
  }

  private Optional<Published> lowestFrom(App app, Version lowest) {
    return of(app).filter(release -> release.manifest().version().isAtLeast(lowest)).findFirst();
  }

  private Stream<Published> of(App app) {
    return releases.stream().filter(release -> release.manifest().app() == app);
  }

  private static ObjectNode describe(Published release, UnaryOperator<String> urlOf) {
    return mention(release.manifest().app(), release.manifest().version())
        .put("downloadURL", urlOf.apply(release.file()))
        .put("DownloadSize", release.manifest().size())
        .put("ArtifactSig", release.signature());
  }

  private static ObjectNode mention(App app, Version version) {
    return Json.object().put("AppCode", app.name()).put("TargetVersion", version.toString());
  }
}
