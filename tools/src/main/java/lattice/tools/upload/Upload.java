package lattice.tools.upload;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Predicate;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Manifest;

/**
 * Makes a set, and each of its modules, unless it is there. Everything is named after its contents,
 * and the set comes last, so one that exists is whole.
 */
record Upload(ManagementApi api, Consumer<String> notes) {
  private static final String MODULES = "softwaremodules";
  private static final String SETS = "distributionsets";

  /** hawkBit never frees the name of something that was assigned, and then deleted. */
  private static final int MAX_NAMES = 16;

  /** Returns the set's id. With no name, it is called after each app's highest release. */
  long setOf(List<Parcel> parcels, Optional<String> name) {
    List<Long> modules = parcels.stream().map(this::moduleOf).sorted().distinct().toList();
    Map<App, String> highest = new EnumMap<>(App.class);
    parcels.forEach(parcel -> highest.put(parcel.manifest().app(), parcel.manifest().name()));
    String identity =
        parcels.stream().map(parcel -> parcel.identity().hex()).sorted().collect(joining());
    ObjectNode set =
        Json.object()
            .put("name", name.orElse(String.join(", ", highest.values())))
            .put("type", "app");
    modules.forEach(id -> set.withArray("modules").addObject().put("id", id));
    return findOrCreate(
        SETS,
        set.put("version", Sha256.of(identity.getBytes(UTF_8)).brief()),
        "version",
        found ->
            Json.array(found, "modules").stream()
                .map(Upload::idOf)
                .sorted()
                .toList()
                .equals(modules));
  }

  private long moduleOf(Parcel parcel) {
    Manifest manifest = parcel.manifest();
    ObjectNode module =
        Json.object()
            .put("name", manifest.app() + "-" + parcel.identity().brief())
            .put("version", manifest.version().toString())
            .put("type", "application");
    long id = findOrCreate(MODULES, module, "name", found -> true);
    fill(MODULES + "/" + id + "/artifacts", List.of(parcel.envelope(), parcel.artifact()));
    return id;
  }

  /** Where the name is taken by something deleted or changed, {@code field} gets a number. */
  private long findOrCreate(
      String path, ObjectNode entity, String field, Predicate<JsonNode> isRight) {
    String first = Json.text(entity, field);
    for (int nth = 1; nth <= MAX_NAMES; nth++) {
      entity.put(field, nth == 1 ? first : first + "-" + nth);
      Optional<JsonNode> found = find(path, entity);
      if (found.isEmpty()) {
        api.create(path, entity);
        found = find(path, entity);
      }
      if (found.filter(isRight).isPresent()) {
        return idOf(found.get());
      }
    }
    throw Kind.CATALOG.because(
        "hawkBit has %s and the next %d names in its %s, all deleted or changed"
            .formatted(first, MAX_NAMES - 1, path));
  }

  /** A set that was invalidated, to stop its rollout, can never be assigned again. */
  private Optional<JsonNode> find(String path, ObjectNode entity) {
    return api.find(path, Json.text(entity, "name"), Json.text(entity, "version"))
        .filter(found -> !found.path("deleted").asBoolean() && found.path("valid").asBoolean(true));
  }

  /** Leaves a module with just these files. */
  private void fill(String path, List<Parcel.Item> items) {
    List<Parcel.Item> missing = new ArrayList<>(items);
    for (JsonNode stored : api.get(path)) {
      if (!missing.removeIf(item -> is(stored, item))) {
        notes.accept(
            "removing " + stored.path("providedFilename").asText() + ", which is not the folder's");
        api.delete(path + "/" + idOf(stored));
      }
    }
    for (Parcel.Item item : missing) {
      notes.accept("uploading " + item.name());
      api.upload(path, item);
      if (api.get(path).valueStream().noneMatch(stored -> is(stored, item))) {
        throw Kind.CATALOG.because(
            "hawkBit does not hold " + item.name() + " as it was published; upload again");
      }
    }
  }

  private static boolean is(JsonNode stored, Parcel.Item item) {
    return stored.path("providedFilename").asText().equals(item.name())
        && stored.at("/hashes/sha256").asText().equalsIgnoreCase(item.sha256().hex());
  }

  private static long idOf(JsonNode entity) {
    return Json.number(entity, "id", Long.MAX_VALUE);
  }
}
