package lattice.hsm.boot;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import lattice.hsm.board.FlashLayout;
import lattice.hsm.board.FlashRecord;
import lattice.hsm.boot.BootRecord.Candidate;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.message.Status.Stage;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.TrustedKeys;

/** The boot record in flash, as JSON, and the images that it describes. */
public final class BootStore {
  private static final int FORMAT = 1;

  private final FlashLayout flash;
  private BootRecord record;

  public BootStore(FlashLayout flash) {
    this.flash = flash;
    this.record =
        new FlashRecord(flash.bootRecord())
            .read()
            .map(BootStore::decode)
            .orElseThrow(
                () -> new MalformedException("both copies of its boot record are damaged"));
  }

  /** Writes a device's first record. */
  public static void provision(FlashLayout flash, BootRecord first) {
    new FlashRecord(flash.bootRecord()).write(encode(first));
  }

  public BootRecord record() {
    return record;
  }

  public void save(BootRecord next) {
    if (!next.equals(record)) {
      new FlashRecord(flash.bootRecord()).write(encode(next));
      record = next;
    }
  }

  public boolean confirmedIsIntact() {
    return slotMatches(record.confirmedSlot(), record.confirmed());
  }

  public boolean spareIsIntact() {
    return record
        .spare()
        .filter(spare -> slotMatches(record.spareSlot(), spare.manifest()))
        .isPresent();
  }

  private boolean slotMatches(int slot, Manifest release) {
    try {
      return Sha256.of(flash.slot(slot).stream(0, (int) release.size())).equals(release.sha256());
    } catch (IOException e) {
      return false;
    }
  }

  private static byte[] encode(BootRecord record) {
    ObjectNode json = Json.object().put("format", FORMAT).put("slot", record.confirmedSlot());
    json.set("trust", record.keys().toJson());
    json.set("confirmed", record.confirmed().toJson());
    record
        .spare()
        .ifPresent(
            spare ->
                json.putObject("spare")
                    .put("stage", spare.stage().name())
                    .put("failedTrials", spare.failedTrials())
                    .put("lastRevert", spare.lastRevert())
                    .set("manifest", spare.manifest().toJson()));
    return Json.compact(json).getBytes(UTF_8);
  }

  private static BootRecord decode(Bytes bytes) {
    JsonNode json = Json.parse(bytes.toArray());
    if (json.path("format").asInt() != FORMAT) {
      throw new MalformedException("its boot record needs a newer simulator");
    }
    return new BootRecord(
        TrustedKeys.fromJson(json.path("trust")),
        (int) Json.number(json, "slot", 1),
        Manifest.fromJson(json.path("confirmed")),
        Json.optional(json, "spare", JsonNode::get).map(BootStore::decodeCandidate));
  }

  private static Candidate decodeCandidate(JsonNode json) {
    return new Candidate(
        Manifest.fromJson(json.path("manifest")),
        Stage.valueOf(Json.text(json, "stage")),
        json.path("failedTrials").asInt(),
        Json.text(json, "lastRevert"));
  }
}
