package lattice.gce.catalog;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.bytes.Text;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Version;

/**
 * Reads both shapes of reply: {@code {"targets":[...]}} and {@code {"HSM":{...},"GCE":{...}}}. The
 * service has Go's habits, so keys match in any letter case, and null or a zero value means absent.
 */
public final class CatalogReply {
  public static final int MAX_BYTES = 1024 * 1024;

  private CatalogReply() {}

  /** The targets for known apps, or a {@link MalformedException} that refuses the reply whole. */
  public static List<Target> parse(byte[] body) {
    if (body.length > MAX_BYTES) {
      throw new MalformedException("it is larger than " + MAX_BYTES + " bytes");
    }
    String text = Text.decode(body);
    if (text.stripLeading().startsWith("<")) {
      throw new MalformedException("it is a web page, perhaps a login page, and not a catalog");
    }
    JsonNode reply = Json.parse(text);
    if (!reply.isObject() && !reply.isNull()) {
      throw new MalformedException("it is not a JSON object");
    }
    checkIsCatalog(reply);
    List<Target> targets = new ArrayList<>();
    for (JsonNode entry : list(field(reply, "targets"))) {
      read(entry, "").ifPresent(targets::add);
    }
    for (App app : App.values()) {
      Optional<Target> target = read(field(reply, app.name()), app.name());
      if (target.isPresent() && target.get().app() != app) {
        throw new MalformedException("it lists " + target.get().name() + " under " + app);
      }
      target.ifPresent(targets::add);
    }
    return targets;
  }

  /** An error sent with status 200 must not pass for "nothing is offered". */
  private static void checkIsCatalog(JsonNode reply) {
    boolean familiar =
        reply
            .propertyStream()
            .anyMatch(
                entry ->
                    entry.getKey().equalsIgnoreCase("targets")
                        || App.find(entry.getKey()).isPresent()
                        || !isAbsent(field(entry.getValue(), "TargetVersion")));
    if (!isAbsent(field(reply, "error")) || !(familiar || reply.isEmpty())) {
      throw new MalformedException(
          "it is not a catalog: " + Text.shorten(Json.compact(reply), 200));
    }
  }

  /** Nothing for an empty entry, or for one of an unknown app. */
  private static Optional<Target> read(JsonNode entry, String defaultApp) {
    if (isBlank(entry)) {
      return Optional.empty();
    }
    if (!entry.isObject()) {
      throw new MalformedException("a target is not a JSON object");
    }

    String code = appCode(entry, defaultApp);
    if (code.isEmpty()) {
      throw new MalformedException("a target has no AppCode");
    }
    boolean offersNothing =
        text(entry, "TargetVersion").isEmpty() && text(entry, "downloadURL").isEmpty();
    return offersNothing ? Optional.empty() : App.find(code).map(app -> describe(app, entry));
  }

  private static Target describe(App app, JsonNode entry) {
    List<Target> prerequisites = new ArrayList<>();
    List<String> foreign = new ArrayList<>();
    List<JsonNode> listed = new ArrayList<>(list(field(entry, "PrereqUpdates")));
    listed.addAll(list(field(entry, "PrereqUpdate")));
    listed.removeIf(CatalogReply::isBlank);
    for (JsonNode needed : listed) {
      String code = appCode(needed, app.name());
      if (!needed.isObject()) {
        prerequisites.add(Target.mention(app, Version.parse(needed.asText())));
      } else if (App.find(code).isPresent()) {
        prerequisites.add(describe(App.parse(code), needed));
      } else {
        foreign.add(code + " " + text(needed, "TargetVersion"));
      }
    }
    return new Target(
        app,
        Version.parse(text(entry, "TargetVersion")),
        text(entry, "downloadURL"),
        size(entry),
        text(entry, "ArtifactSig"),
        prerequisites,
        foreign);
  }

  private static String appCode(JsonNode entry, String defaultApp) {
    String code = text(entry, "AppCode");
    return code.isEmpty() ? defaultApp : code;
  }

  private static long size(JsonNode entry) {
    JsonNode size = field(entry, "DownloadSize");
    return isAbsent(size)
        ? 0
        : Json.number(Json.object().set("DownloadSize", size), "DownloadSize", Long.MAX_VALUE);
  }

  private static String text(JsonNode entry, String name) {
    JsonNode value = field(entry, name);
    if (!value.isTextual() && !isAbsent(value)) {
      throw new MalformedException("a target's " + name + " is not a string");
    }
    return value.isTextual() ? value.asText().strip() : "";
  }

  /** An array's elements; a lone value counts as a list of one. */
  private static List<JsonNode> list(JsonNode value) {
    return value.isArray() ? value.valueStream().toList() : List.of(value);
  }

  private static JsonNode field(JsonNode object, String name) {
    List<JsonNode> values =
        object
            .propertyStream()
            .filter(entry -> entry.getKey().equalsIgnoreCase(name))
            .map(Map.Entry::getValue)
            .toList();
    if (values.size() > 1) {
      throw new MalformedException("it has the key " + name + " twice");
    }
    return values.isEmpty() ? Json.object().nullNode() : values.get(0);
  }

  /** Absent, or an object whose every field is. */
  private static boolean isBlank(JsonNode entry) {
    return entry.isObject()
        ? entry.valueStream().allMatch(CatalogReply::isAbsent)
        : isAbsent(entry);
  }

  private static boolean isAbsent(JsonNode value) {
    return value.isContainerNode()
        ? value.isEmpty()
        : value.isNull() || List.of("", "0").contains(value.asText());
  }
}
