package lattice.gce.source;

import com.fasterxml.jackson.databind.JsonNode;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import lattice.gce.source.UnreadableEntry.Label;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.bytes.Text;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Version;

/**
 * Reads both shapes of reply: {@code {"targets":[...]}} and {@code {"HSM":{...},"GCE":{...}}}. The
 * service has Go's habits, so keys match in any letter case, and null or a zero value means absent.
 */
final class ReplyReader {
  private static final Pattern WHOLE_NUMBER = Pattern.compile("\\d{1,18}(\\.0{1,18})?");

  /** Above this, a number with a fraction may have been rounded. */
  private static final double MAX_EXACT_DOUBLE = 0x1p53;

  private final List<UnreadableEntry> unreadable = new ArrayList<>();
  private final List<String> unknownApps = new ArrayList<>();

  CatalogReply read(byte[] body) {
    JsonNode reply = parse(body);
    List<Target> targets = new ArrayList<>();
    for (JsonNode entry : list(field(reply, "targets"))) {
      target(entry, "").ifPresent(targets::add);
    }
    for (App app : App.values()) {
      Optional<Target> target = target(field(reply, app.name()), app.name());
      if (target.isPresent() && target.get().app() != app) {
        throw new MalformedException("it lists " + target.get().name() + " under " + app);
      }
      target.ifPresent(targets::add);
    }
    reply
        .propertyStream()
        .filter(entry -> App.find(entry.getKey()).isEmpty() && hasVersion(entry.getValue()))
        .forEach(entry -> unknownApps.add(entry.getKey()));
    return new CatalogReply(targets, unreadable, unknownApps, field(reply, "seal").asText(""));
  }

  /** An error sent with status 200 must not pass for "nothing is offered". */
  private static JsonNode parse(byte[] body) {
    if (body.length > CatalogReply.MAX_BYTES) {
      throw new MalformedException("it is larger than " + CatalogReply.MAX_BYTES + " bytes");
    }
    if (ErrorPage.beginsWithMarkup(body)) {
      throw new MalformedException("it is a web page, perhaps a login page, and not a catalog");
    }
    JsonNode reply = Json.parse(body);
    if (!reply.isObject() && !reply.isNull()) {
      throw new MalformedException("it is not a JSON object");
    }
    boolean familiar =
        reply
            .propertyStream()
            .anyMatch(
                entry ->
                    entry.getKey().equalsIgnoreCase("targets")
                        || App.find(entry.getKey()).isPresent()
                        || hasVersion(entry.getValue()));
    if (!isAbsent(field(reply, "error")) || !(familiar || reply.isEmpty())) {
      throw new MalformedException(
          "it is not a catalog: " + Text.shorten(Json.compact(reply), 200));
    }
    return reply;
  }

  /** Nothing for an entry that is empty, unreadable or of an unknown app. */
  private Optional<Target> target(JsonNode entry, String defaultApp) {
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
    if (!hasVersion(entry) && isAbsent(field(entry, "downloadURL"))) {
      return Optional.empty();
    }
    if (App.find(code).isEmpty()) {
      unknownApps.add(code);
    }
    return App.find(code).flatMap(app -> describe(app, entry, List.of()));
  }

  private Optional<Target> describe(App app, JsonNode entry, List<Label> above) {
    JsonNode version = entry.isObject() ? field(entry, "TargetVersion") : entry;
    var label = new Label(app, version.isNull() ? "" : version.asText().strip());
    List<Label> lineage = Stream.concat(above.stream(), Stream.of(label)).toList();
    try {
      List<Target> prerequisites = new ArrayList<>();
      List<String> foreign = new ArrayList<>();
      for (JsonNode needed : prerequisitesOf(entry)) {
        String code = appCode(needed, app.name());
        App.find(code)
            .ifPresentOrElse(
                known -> describe(known, needed, lineage).ifPresent(prerequisites::add),
                () -> foreign.add(code + " " + text(needed, "TargetVersion")));
      }
      return Optional.of(
          new Target(
              app,
              Version.parse(label.version()),
              text(entry, "downloadURL"),
              size(entry),
              Optional.of(text(entry, "DownloadSHA256"))
                  .filter(hex -> !hex.isEmpty())
                  .map(Sha256::new),
              text(entry, "ArtifactSig"),
              prerequisites,
              foreign));
    } catch (MalformedException e) {
      unreadable.add(new UnreadableEntry(lineage, e.getMessage()));
      return Optional.empty();
    }
  }

  private static List<JsonNode> prerequisitesOf(JsonNode entry) {
    return Stream.of("PrereqUpdates", "PrereqUpdate")
        .flatMap(name -> list(field(entry, name)).stream())
        .filter(needed -> !isBlank(needed))
        .toList();
  }

  private static boolean hasVersion(JsonNode entry) {
    return !isAbsent(field(entry, "TargetVersion"));
  }

  private static String appCode(JsonNode entry, String defaultApp) {
    String code = text(entry, "AppCode");
    return code.isEmpty() ? defaultApp : code;
  }

  /** Some serializers write a whole number as a string, or with a fraction. */
  private static long size(JsonNode entry) {
    JsonNode size = field(entry, "DownloadSize");
    String digits =
        size.isDouble() && Math.abs(size.asDouble()) < MAX_EXACT_DOUBLE
            ? BigDecimal.valueOf(size.asDouble()).toPlainString()
            : size.asText().strip();
    if (!isAbsent(size) && !WHOLE_NUMBER.matcher(digits).matches()) {
      throw new MalformedException("a target's DownloadSize is not a whole number of bytes");
    }
    return isAbsent(size) ? 0 : new BigDecimal(digits).longValue();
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
    return entry.isObject() ? entry.valueStream().allMatch(ReplyReader::isAbsent) : isAbsent(entry);
  }

  private static boolean isAbsent(JsonNode value) {
    return value.isContainerNode()
        ? value.isEmpty()
        : value.isNull() || List.of("", "0").contains(value.asText());
  }
}
