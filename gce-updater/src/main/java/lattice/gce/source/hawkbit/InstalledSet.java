package lattice.gce.source.hawkbit;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.function.Consumer;
import lattice.gce.source.CatalogReply;
import lattice.gce.state.Disk;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.host.Failure;

/**
 * The modules of the last action that succeeded and had a GCE release. A device cannot open an
 * action again, and hawkBit does not assign a set twice in a row. So after a fallback the device
 * returns to this set by itself.
 */
record InstalledSet(Path file, Disk disk, String controller, Consumer<String> warnings) {
  private static final int FORMAT = 1;

  void store(Deployment deployment) {
    ObjectNode json = Json.object().put("format", FORMAT).put("controller", controller);
    json.put("action", deployment.action()).putArray("chunks").addAll(deployment.chunks());
    try {
      disk.write(file, Json.compact(json).getBytes(UTF_8));
    } catch (IOException e) {
      warnings.accept("cannot write " + file + ": " + Failure.describe(e));
    }
  }

  /** Empty if there is none, or it is damaged, of a later format or of another controller. */
  Optional<Deployment> read() {
    try (InputStream in = Files.newInputStream(file)) {
      JsonNode json = Json.parse(in.readNBytes(CatalogReply.MAX_BYTES));
      if (json.path("format").asInt() != FORMAT
          || !Json.text(json, "controller").equals(controller)) {
        return Optional.empty();
      }
      return Optional.of(
          new Deployment(
              Json.text(json, "action"),
              Deployment.Handling.INSTALL,
              /* isConfirmed= */ true,
              Json.array(json, "chunks")));
    } catch (IOException | MalformedException e) {
      return Optional.empty();
    }
  }
}
