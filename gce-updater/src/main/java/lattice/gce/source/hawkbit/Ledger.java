package lattice.gce.source.hawkbit;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import lattice.gce.state.Disk;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.host.Failure;

/**
 * The file of what this device has sent to hawkBit, and what it has yet to send. Without it the
 * device would find the same outcome again, so a fault here is only a warning.
 */
final class Ledger {
  private static final int FORMAT = 1;
  private static final int MAX_BYTES = 64 * 1024;

  private final Path file;
  private final Disk disk;
  private final String controller;
  private final Consumer<String> warnings;
  private String attributes = "";
  private Optional<Action> action = Optional.empty();
  private ObjectNode stored;

  /** What was stored for another {@code controller}, which is a server and an id, is dropped. */
  Ledger(Path file, Disk disk, String controller, Consumer<String> warnings) {
    this.file = file;
    this.disk = disk;
    this.controller = controller;
    this.warnings = warnings;
    this.stored = Json.object();
    try (InputStream in = Files.newInputStream(file)) {
      load(Json.parse(in.readNBytes(MAX_BYTES)));
      stored = toJson();
    } catch (NoSuchFileException e) {
      stored = toJson();
    } catch (IOException | MalformedException | IllegalArgumentException e) {
      warnings.accept("cannot read " + file + ": " + Failure.describe(e) + "; starting it afresh");
    }
  }

  /** The attributes that the server was last given, as JSON. */
  String attributes() {
    return attributes;
  }

  void setAttributes(String json) {
    attributes = json;
  }

  Optional<Action> action() {
    return action;
  }

  void set(Action next) {
    action = Optional.of(next);
  }

  void change(UnaryOperator<Action> change) {
    action = action.map(change);
  }

  /** The server is done with the action. A download-only one stays, to keep its downloads. */
  void close() {
    action = action.filter(last -> last.endedAs(Action.Result.DOWNLOADED));
  }

  /** Makes any change durable. */
  void store() {
    ObjectNode json = toJson();
    try {
      if (!json.equals(stored)) {
        disk.write(file, Json.pretty(json));
        stored = json;
      }
    } catch (IOException e) {
      warnings.accept("cannot write " + file + ": " + Failure.describe(e));
    }
  }

  private void load(JsonNode json) {
    if (Json.number(json, "format", Integer.MAX_VALUE) != FORMAT) {
      throw new MalformedException("its format needs a newer program");
    }
    if (Json.text(json, "controller").equals(controller)) {
      attributes = Json.text(json, "attributes");
      action = Json.optional(json, "action", JsonNode::get).map(Action::fromJson);
    }
  }

  private ObjectNode toJson() {
    ObjectNode json = Json.object().put("format", FORMAT).put("controller", controller);
    json.put("attributes", attributes);
    action.ifPresent(open -> json.set("action", open.toJson()));
    return json;
  }
}
