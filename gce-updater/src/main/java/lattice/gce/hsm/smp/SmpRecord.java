package lattice.gce.hsm.smp;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.Stream;
import lattice.gce.hsm.HsmImage;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.host.Failure;
import lattice.mailbox.release.Version;

/**
 * What the chip cannot say, kept in {@code smp.json}: which release a hash belongs to, and how
 * often a trial has failed. Without it, the updater confirms nothing and counts from zero.
 *
 * @param confirmed the image that the chip was last seen to have, for when it has lost it
 * @param sent the latest release that went to the chip, until that has confirmed it
 * @param marked whether the chip was told to try that release, and the outcome is not yet counted
 */
record SmpRecord(
    Optional<Known> confirmed, Optional<Known> sent, boolean marked, int failedTrials) {
  private static final int FORMAT = 1;
  private static final int MAX_BYTES = 4096;
  private static final SmpRecord EMPTY =
      new SmpRecord(Optional.empty(), Optional.empty(), false, 0);

  /** A release, and the hash by which MCUboot names its image. */
  record Known(HsmImage image, Bytes hash) {
    private ObjectNode toJson() {
      return Json.object()
          .put("version", image.version().toString())
          .put("sha256", image.sha256().hex())
          .put("hash", hash.toString());
    }

    private static Known fromJson(JsonNode parent, String name) {
      JsonNode json = parent.path(name);
      return new Known(
          new HsmImage(
              Version.parse(Json.text(json, "version")), new Sha256(Json.text(json, "sha256"))),
          Bytes.of(HexFormat.of().parseHex(Json.text(json, "hash"))));
    }
  }

  static SmpRecord read(Path file, Consumer<String> warnings) {
    try (InputStream in = Files.newInputStream(file)) {
      JsonNode json = Json.parse(in.readNBytes(MAX_BYTES));
      if (json.path("format").asInt() != FORMAT) {
        throw new MalformedException("it has another format");
      }
      return new SmpRecord(
          Json.optional(json, "confirmed", Known::fromJson),
          Json.optional(json, "sent", Known::fromJson),
          json.path("marked").asBoolean(),
          (int) Json.number(json, "failedTrials", Integer.MAX_VALUE - 1));
    } catch (NoSuchFileException e) {
      return EMPTY;
    } catch (IOException | MalformedException | IllegalArgumentException e) {
      warnings.accept("ignored " + file + ": " + Failure.describe(e));
      return EMPTY;
    }
  }

  byte[] toBytes() {
    ObjectNode json =
        Json.object().put("format", FORMAT).put("marked", marked).put("failedTrials", failedTrials);
    confirmed.ifPresent(image -> json.set("confirmed", image.toJson()));
    sent.ifPresent(image -> json.set("sent", image.toJson()));
    return Json.pretty(json);
  }

  /** The same release keeps its failed trials. */
  SmpRecord sending(Known release) {
    return new SmpRecord(
        confirmed,
        Optional.of(release),
        false,
        sent.equals(Optional.of(release)) ? failedTrials : 0);
  }

  SmpRecord marking() {
    return new SmpRecord(confirmed, sent, true, failedTrials);
  }

  SmpRecord failing() {
    return new SmpRecord(confirmed, sent, false, failedTrials + 1);
  }

  /** Brings it in line with the chip: a marked image that neither runs nor waits has failed. */
  SmpRecord seeing(SlotList chip) {
    if (chip.inRecovery() || isOnOwnTrial(chip)) {
      return this;
    }
    Optional<Known> has = chip.confirmed().or(chip::active).map(this::identify);
    if (has.equals(sent)) {
      return new SmpRecord(has, Optional.empty(), false, 0);
    }
    boolean isPending = sent.filter(image -> chip.hasPending(image.hash())).isPresent();
    var seen = new SmpRecord(has, sent, marked, failedTrials);
    return marked && !isPending ? seen.failing() : seen;
  }

  boolean isOnOwnTrial(SlotList chip) {
    return chip.onTrial().isPresent() && sent.filter(image -> chip.runs(image.hash())).isPresent();
  }

  /** The hash of a file that this updater never had is unknown, so another stands for it. */
  Known identify(SlotList.Slot slot) {
    return Stream.concat(sent.stream(), confirmed.stream())
        .filter(known -> known.hash().equals(slot.hash()))
        .findFirst()
        .orElseGet(
            () ->
                new Known(
                    new HsmImage(slot.version(), Sha256.of(slot.hash().toArray())), slot.hash()));
  }
}
