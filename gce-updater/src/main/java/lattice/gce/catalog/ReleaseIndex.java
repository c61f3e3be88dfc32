package lattice.gce.catalog;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Hardware;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.Version;

/** The {@code catalog.json} of a release folder: what is published. */
public record ReleaseIndex(List<Published> releases) {
  public static final String FILE = "catalog.json";

  static final Comparator<Published> ORDER =
      Comparator.comparing((Published release) -> release.manifest().app())
          .thenComparing(release -> release.manifest().version());

  private static final int FORMAT = 1;

  /** Releases that name hardware stand apart, where a reader of revision 1 does not see them. */
  private static final String FOR_HARDWARE = "forHardware";

  private static final int REVISION = 2;
  private static final int MAX_BYTES = 8 * 1024 * 1024;

  public ReleaseIndex {
    releases = releases.stream().sorted(ORDER).toList();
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
      return listedIn(json);
    } catch (IOException | MalformedException e) {
      throw Kind.CATALOG.because("cannot read the catalog " + file, e);
    }
  }

  /** The releases in an object's lists. */
  public static ReleaseIndex listedIn(JsonNode json) {
    return new ReleaseIndex(
        Stream.concat(
                Json.array(json, "releases").stream(),
                Json.optional(json, FOR_HARDWARE, Json::array).orElse(List.of()).stream())
            .map(Published::fromJson)
            .toList());
  }

  public ObjectNode toJson() {
    ObjectNode json = Json.object().put("format", FORMAT);
    json.putArray("releases").addAll(releases.stream().map(Published::toJson).toList());
    return json;
  }

  /** The contents of its file. */
  public byte[] toBytes() {
    ObjectNode json = Json.object().put("format", FORMAT).put("revision", REVISION);
    json.putArray("releases");
    releases.forEach(
        release ->
            json.withArray(release.manifest().hardware().isEmpty() ? "releases" : FOR_HARDWARE)
                .add(release.toJson()));
    return Json.pretty(json);
  }

  /** The part that a device with these hardware ids could take. */
  public ReleaseIndex fitting(Map<App, Hardware> hardware) {
    return new ReleaseIndex(
        releases.stream()
            .filter(
                release ->
                    release
                        .manifest()
                        .fits(Optional.ofNullable(hardware.get(release.manifest().app()))))
            .toList());
  }

  /** The part whose rollout has reached this device. */
  public ReleaseIndex offeredTo(String deviceId) {
    return new ReleaseIndex(releases.stream().filter(each -> each.isOfferedTo(deviceId)).toList());
  }

  /** A version has one release for each kind of hardware. */
  public List<Published> find(App app, Version version) {
    return of(app).filter(release -> release.manifest().version().equals(version)).toList();
  }

  /** The release of an app that meets this one's prerequisite: the lowest that is high enough. */
  public Optional<Published> meeting(Manifest release, App app) {
    Version lowest = release.prerequisites().getOrDefault(app, Version.ZERO);
    return of(app)
        .filter(other -> other.manifest().version().isAtLeast(lowest))
        .filter(
            other -> app != release.app() || release.version().isAbove(other.manifest().version()))
        .findFirst();
  }

  Stream<Published> of(App app) {
    return releases.stream().filter(release -> release.manifest().app() == app);
  }
}
