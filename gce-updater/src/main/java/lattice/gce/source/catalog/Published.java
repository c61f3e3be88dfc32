package lattice.gce.source.catalog;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.List;
import java.util.regex.Pattern;
import lattice.mailbox.bytes.ByteReader;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.release.Envelope;
import lattice.mailbox.release.Hardware;
import lattice.mailbox.release.Manifest;

/**
 * A release in a release folder.
 *
 * @param file the artifact's name in the folder
 * @param signature the base64 of a DSSE envelope, or empty
 * @param rollout the percentage of devices that are offered it
 */
public record Published(Manifest manifest, String file, String signature, int rollout) {

  public static final int EVERYONE = 100;

  private static final Pattern FILE_NAME = Pattern.compile("\\w[\\w.-]{0,199}");

  public Published {
    if (!FILE_NAME.matcher(file).matches()) {
      throw new MalformedException("'" + file + "' is not a plain file name");
    }
    if (rollout < 0 || rollout > EVERYONE) {
      throw new MalformedException(
          "a rollout is from 0 to 100 percent, and " + rollout + " is not");
    }

    if (manifest.requires().filter(lowest -> lowest.isAtLeast(manifest.version())).isPresent()) {
      throw new MalformedException(manifest.name() + " can only require a lower version");
    }
  }

  static Published fromJson(JsonNode json) {
    return new Published(
        Manifest.fromJson(json),
        Json.text(json, "file"),
        Json.optional(json, "signature", Json::text).orElse(""),
        json.hasNonNull("rollout") ? (int) Json.number(json, "rollout", EVERYONE) : EVERYONE);
  }

  public ObjectNode toJson() {
    ObjectNode json = manifest.toJson().put("file", file);

    return json.put("rollout", rollout).put("signature", signature);
  }

  public boolean isSigned() {
    try {
      return !signature.isEmpty() && !Envelope.fromBase64(signature).signatures().isEmpty();
    } catch (MalformedException e) {
      return false;
    }
  }

  /** Such as {@code HSM 0.9.8 for rev-a}. */
  public String name() {
    List<Hardware> ids = manifest.hardware();
    return manifest.name()
        + (ids.isEmpty()
            ? ""
            : ids.stream().map(Hardware::id).collect(joining(" or ", " for ", "")));
  }

  public Published withRollout(int percent) {
    return new Published(manifest, file, signature, percent);
  }

  /**
   * Each device draws a fixed number for each release, so a wider rollout only adds devices, and no
   * device is always first. One with no id waits for the full rollout.
   */
  public boolean isOfferedTo(String deviceId) {
    if (rollout == EVERYONE || deviceId.isEmpty()) {
      return rollout == EVERYONE;
    }
    byte[] draw = Sha256.of((deviceId + " " + manifest.name()).getBytes(UTF_8)).toArray();
    return Integer.remainderUnsigned(new ByteReader(draw).u32(), EVERYONE) < rollout;
  }
}
