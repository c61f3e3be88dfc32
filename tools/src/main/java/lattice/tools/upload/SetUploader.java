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
 * Creates a distribution set and its software modules, unless they exist. Each is named after its
 * contents, so an upload can be repeated. The set is created last, so a set that exists is
 * complete.
 */
record SetUploader(ManagementApi api, Consumer<String> notes) {
  private static final String MODULES = "softwaremodules";
  private static final String SETS = "distributionsets";

  /** hawkBit never frees the name of something that was assigned, and then deleted. */
  private static final int MAX_NAMES = 16;

  /** Returns the set's id. The default name lists the newest release of each app. */
  long uploadSet(List<ModuleFiles> releases, Optional<String> name) {
    List<Long> modules = releases.stream().map(this::uploadModule).sorted().distinct().toList();
    Map<App, String> highest = new EnumMap<>(App.class);
    releases.forEach(release -> highest.put(release.manifest().app(), release.manifest().name()));
    String identity =
        releases.stream().map(release -> release.identity().hex()).sorted().collect(joining());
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
                .map(SetUploader::idOf)
                .sorted()
                .toList()
                .equals(modules));
  }

  private long uploadModule(ModuleFiles release) {
    Manifest manifest = release.manifest();
    ObjectNode module =
        Json.object()
            .put("name", manifest.app() + "-" + release.identity().brief())
            .put("version", manifest.version().toString())
            .put("type", "application");
    long id = findOrCreate(MODULES, module, "name", found -> true);
    syncFiles(MODULES + "/" + id + "/artifacts", List.of(release.envelope(), release.artifact()));
    return id;
  }

  /** If a deleted or changed entity has taken the name, a number is appended to {@code field}. */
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
        "hawkBit has used %s and its %d alternative names for %s that are now deleted or changed; give another --name, or publish a new version"
            .formatted(first, MAX_NAMES - 1, path));
  }

  /** A set that was invalidated, to stop its rollout, can never be assigned again. */
  private Optional<JsonNode> find(String path, ObjectNode entity) {
    return api.find(path, Json.text(entity, "name"), Json.text(entity, "version"))
        .filter(found -> !found.path("deleted").asBoolean() && found.path("valid").asBoolean(true));
  }

  /** Makes these the module's only files: uploads the missing ones, and deletes any others. */
  private void syncFiles(String path, List<ModuleFiles.UploadFile> items) {
    List<ModuleFiles.UploadFile> missing = new ArrayList<>(items);
    for (JsonNode stored : api.get(path)) {
      if (!missing.removeIf(item -> matches(stored, item))) {
        notes.accept(
            "removing "
                + stored.path("providedFilename").asText()
                + ", which is not in the release folder");
        api.delete(path + "/" + idOf(stored));
      }
    }
    for (ModuleFiles.UploadFile item : missing) {
      notes.accept("uploading " + item.name());
      api.upload(path, item);
      if (api.get(path).valueStream().noneMatch(stored -> matches(stored, item))) {
        throw Kind.CATALOG.because(
            "hawkBit's copy of "
                + item.name()
                + " is missing or differs from the published file; run the upload again");
      }
    }
  }

  private static boolean matches(JsonNode stored, ModuleFiles.UploadFile item) {
    return stored.path("providedFilename").asText().equals(item.name())
        && stored.at("/hashes/sha256").asText().equalsIgnoreCase(item.sha256().hex());
  }

  private static long idOf(JsonNode entity) {
    return Json.number(entity, "id", Long.MAX_VALUE);
  }
}
