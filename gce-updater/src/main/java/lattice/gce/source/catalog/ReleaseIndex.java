package lattice.gce.source.catalog;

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
import java.util.stream.IntStream;
import java.util.stream.Stream;
import lattice.gce.source.Inventory;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.host.Failure;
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
  public static final int MAX_BYTES = 8 * 1024 * 1024;

  public ReleaseIndex {
    releases = releases.stream().sorted(ORDER).toList();
  }

  public static ReleaseIndex read(Path folder) {
    return parse(folder, bytesIn(folder));
  }

  /** The contents of a folder's index. One that is too long is cut just past the limit. */
  static byte[] bytesIn(Path folder) {
    try (InputStream in = Files.newInputStream(folder.resolve(FILE))) {
      return in.readNBytes(MAX_BYTES + 1);
    } catch (IOException e) {
      throw unreadable(folder, e);
    }
  }

  static ReleaseIndex parse(Path folder, byte[] bytes) {
    try {
      return parse(bytes);
    } catch (MalformedException e) {
      throw unreadable(folder, e);
    }
  }

  static ReleaseIndex parse(byte[] bytes) {
    if (bytes.length > MAX_BYTES) {
      throw new MalformedException("it is larger than " + MAX_BYTES + " bytes");
    }
    JsonNode json = Json.parse(bytes);
    if (Json.number(json, "format", Integer.MAX_VALUE) != FORMAT) {
      throw new MalformedException("its format needs a newer program");
    }
    return listedIn(json);
  }

  private static Failure unreadable(Path folder, Exception cause) {
    return Kind.CATALOG.because("cannot read the catalog " + folder.resolve(FILE), cause);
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

  /**
   * The devices that this app's releases tell apart: one with no id, and one for each that they
   * name.
   */
  public List<Map<App, Hardware>> hardwareKinds(App app) {
    Stream<Map<App, Hardware>> named =
        of(app)
            .flatMap(release -> release.manifest().hardware().stream())
            .distinct()
            .map(id -> Map.of(app, id));
    return Stream.concat(Stream.of(Map.<App, Hardware>of()), named).toList();
  }

  /** For each app, the highest release, if it is above all that the device has or could take. */
  public List<Manifest> passedOver(Inventory device) {
    ReleaseIndex own = fitting(device.hardware());
    return Stream.of(App.values())
        .flatMap(app -> of(app).max(ORDER).map(Published::manifest).stream())
        .filter(
            top -> top.version().isAbove(device.versions().getOrDefault(top.app(), Version.ZERO)))
        .filter(top -> own.find(top.app(), top.version()).isEmpty())
        .toList();
  }

  /** A version has one release for each kind of hardware. */
  public List<Published> find(App app, Version version) {
    return releases.subList(indexOf(app, version), releases.size()).stream()
        .takeWhile(
            release ->
                release.manifest().app() == app && release.manifest().version().equals(version))
        .toList();
  }

  /** The release of an app that meets this one's prerequisite: the lowest that is high enough. */
  public Optional<Published> meeting(Manifest release, App app) {
    Version lowest = release.prerequisites().getOrDefault(app, Version.ZERO);
    int index = indexOf(app, lowest);
    return (index < releases.size()
            ? Optional.of(releases.get(index))
            : Optional.<Published>empty())
        .filter(other -> other.manifest().app() == app)
        .filter(
            other -> app != release.app() || release.version().isAbove(other.manifest().version()));
  }

  /** Where the first release is that does not come before this version of this app. */
  private int indexOf(App app, Version version) {
    int low = 0;
    int high = releases.size();
    while (low < high) {
      int middle = (low + high) / 2;
      Manifest other = releases.get(middle).manifest();
      if (other.app() == app ? version.isAbove(other.version()) : app.compareTo(other.app()) > 0) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return low;
  }

  public Stream<Published> of(App app) {
    return listOf(app).stream();
  }

  /** The releases of one version keep their order. */
  Stream<Published> newestFirst(App app) {
    List<Published> own = listOf(app);
    return IntStream.range(0, own.size())
        .mapToObj(back -> own.get(own.size() - 1 - back).manifest().version())
        .distinct()
        .flatMap(version -> find(app, version).stream());
  }

  private List<Published> listOf(App app) {
    int firstOfGce = indexOf(App.GCE, Version.ZERO);
    return app == App.HSM
        ? releases.subList(0, firstOfGce)
        : releases.subList(firstOfGce, releases.size());
  }
}
