package lattice.hsm.update;

import java.io.IOException;
import java.io.InputStream;
import java.util.Optional;
import lattice.hsm.board.Board;
import lattice.hsm.board.Console;
import lattice.hsm.board.Flash;
import lattice.hsm.board.FlashLayout;
import lattice.hsm.board.Profile;
import lattice.hsm.boot.BootRecord;
import lattice.hsm.boot.BootRecord.Candidate;
import lattice.hsm.boot.BootStore;
import lattice.mailbox.bytes.ByteWriter;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.encoding.BlockDecoder;
import lattice.mailbox.encoding.Encoding;
import lattice.mailbox.link.LinkCounters;
import lattice.mailbox.link.Terms;
import lattice.mailbox.message.Reply;
import lattice.mailbox.message.Reply.Done;
import lattice.mailbox.message.Reply.Ready;
import lattice.mailbox.message.Reply.Reason;
import lattice.mailbox.message.Request.Offer;
import lattice.mailbox.message.Request.Write;
import lattice.mailbox.message.Status;
import lattice.mailbox.message.Status.Image;
import lattice.mailbox.message.Status.Spare;
import lattice.mailbox.message.Status.Stage;
import lattice.mailbox.release.Manifest;
import org.jspecify.annotations.Nullable;

/**
 * Answers the update requests: offer, write, activate and, after the trial boot, confirm. Nothing
 * here writes to the confirmed slot.
 */
public final class UpdateAgent {

  private record Incoming(Manifest release, Offer offer, Transfer transfer) {}

  private final BootStore store;
  private final FlashLayout flash;
  private final Console console;
  private final Profile profile;
  private final boolean recovering;
  private @Nullable Incoming incoming;

  /** Why the transfer ended. The next request that expects a reply gets this refusal. */
  private Refusal noTransfer = new Refusal(Reason.OUT_OF_TURN, "no release has been offered");

  public UpdateAgent(BootStore store, Board board, boolean recovering) {
    this.store = store;
    this.flash = board.flash();
    this.console = board.console();
    this.profile = board.profile();
    this.recovering = recovering;
  }

  /**
   * Any offer ends the current transfer, so that the writes which follow a refused offer are
   * refused too.
   */
  public Reply offer(Offer offer, Terms session) {
    end(new Refusal(Reason.OUT_OF_TURN, "no release has been offered"));
    try {
      return new Ready(begin(offer).received(), profile.creditBytes(session));
    } catch (Refusal refusal) {
      console.log("refused a release: " + refusal.reply().detail());
      return refusal.reply();
    }
  }

  public Reply write(Write write) {
    try {
      Incoming current = incoming();
      int received = current.transfer().received();
      if (write.offset() != received
          || write.bytes().size() > current.offer().payloadBytes() - received) {
        throw new Refusal(
            Reason.OUT_OF_TURN,
            "%d bytes at %d do not follow %d of %d"
                .formatted(
                    write.bytes().size(),
                    write.offset(),
                    received,
                    current.offer().payloadBytes()));
      }
      current.transfer().write(write.bytes().toArray());
      return new Done();
    } catch (Refusal refusal) {
      if (incoming != null && refusal.reply().reason() == Reason.BAD_IMAGE) {
        end(refusal);
        discardProgress();
      }
      return refusal.reply();
    }
  }

  /** Checks the image and marks it pending, after which the firmware must restart. */
  public Reply activate() {
    try {
      Incoming complete = incoming();
      if (complete.transfer().received() < complete.offer().payloadBytes()) {
        throw new Refusal(Reason.OUT_OF_TURN, "the payload is not complete");
      }
      incoming = null;
      if (!decode(complete) || !store.spareIsIntact()) {
        discardProgress();
        throw new Refusal(Reason.BAD_IMAGE, "the image does not match the SHA-256 in its manifest");
      }
      store.save(store.record().at(Stage.PENDING));
      console.showApplied(complete.release(), spareSlot());
      return new Done();
    } catch (Refusal refusal) {
      console.log("refused to activate: " + refusal.reply().detail());
      return refusal.reply();
    }
  }

  /**
   * Confirms the image on trial if it has this hash and is still intact. Returns whether it did.
   */
  public boolean confirm(Sha256 image) {
    BootRecord record = store.record();
    if (record.stage() != Stage.TRIAL
        || !record.running().sha256().equals(image)
        || !store.spareIsIntact()) {
      return false;
    }
    store.save(record.confirming(record.running()));
    console.log("confirmed " + record.running().name());
    return true;
  }

  public Status status(LinkCounters counters, boolean prompting, boolean inBootloader) {
    BootRecord record = store.record();
    return new Status(
        recovering,
        imageOf(record.confirmed()),
        record.confirmedSlot(),
        record.spare().map(UpdateAgent::spareOf),
        flash.slotBytes(),
        record.keys().keys().size(),
        counters,
        flash.hardware(),
        prompting,
        inBootloader);
  }

  private void end(Refusal why) {
    incoming = null;
    noTransfer = why;
  }

  /** Makes the next offer of this payload start from zero. */
  private void discardProgress() {
    flash.progress().erase(0);
  }

  private Transfer begin(Offer offer) throws Refusal {
    BootRecord record = store.record();
    if (record.stage() == Stage.TRIAL) {
      throw new Refusal(Reason.OUT_OF_TURN, record.running().name() + " is still on trial");
    }
    Manifest release =
        new Admission(record, recovering, flash.slotBytes(), flash.hardware())
            .admit(offer.envelope());
    checkPayload(offer, release);

    store.save(record.receiving(release));
    Transfer transfer = transferOf(offer, release);
    incoming = new Incoming(release, offer, transfer);
    console.log(
        "receiving %s (%s): %s, from byte %d"
            .formatted(
                release.name(),
                record.keys().isEmpty() ? "not verified: no key is trusted" : "verified",
                offer.encoding().describe(release.size(), offer.payloadBytes()),
                transfer.received()));
    return transfer;
  }

  private Transfer transferOf(Offer offer, Manifest release) {
    Sha256 identity = identity(offer, release);
    int imageBytes = (int) release.size();
    if (offer.encoding().isInBlocks()) {
      return new BlockTransfer(
          identity,
          from ->
              new BlockDecoder(
                  offer.encoding(), imageBytes, confirmedSlot()::stream, baseBytes(), from),
          imageBytes,
          spareSlot(),
          flash.progress(),
          profile.pageBytes());
    }
    return new PlainTransfer(
        identity,
        offer.payloadBytes(),
        isStaged(offer) ? flash.staging() : spareSlot(),
        flash.progress(),
        profile.pageBytes());
  }

  private static boolean isStaged(Offer offer) {
    return offer.encoding() != Encoding.RAW && !offer.encoding().isInBlocks();
  }

  private void checkPayload(Offer offer, Manifest release) throws Refusal {
    if (!profile.supports(offer.encoding())) {
      throw new Refusal(
          Reason.ENCODING, "it does not take the encoding '" + offer.encoding() + "'");
    }
    long minBytes = offer.encoding() == Encoding.RAW ? release.size() : 1;
    if (offer.payloadBytes() < minBytes || offer.payloadBytes() > release.size()) {
      throw new Refusal(
          Reason.SIZE,
          "a %s payload of %d bytes does not fit an image of %d"
              .formatted(offer.encoding(), offer.payloadBytes(), release.size()));
    }
    if (offer.encoding().needsBase()
        && !(offer.base().equals(Optional.of(store.record().confirmed().sha256()))
            && store.confirmedIsIntact())) {
      throw new Refusal(Reason.WRONG_BASE, "the delta's base is not the confirmed image");
    }
  }

  /** Only the same payload, of the same image, for the same slot, may resume. */
  private Sha256 identity(Offer offer, Manifest release) {
    var fields = new ByteWriter().u8(store.record().spareSlot()).sha256(release.sha256());
    fields.u8(offer.encoding().code()).u32(offer.payloadBytes()).sha256(offer.payloadSha256());
    return Sha256.of(fields.toArray());
  }

  /**
   * Decodes a staged payload into the spare slot. After a power cut, decoding starts from the
   * beginning.
   */
  private boolean decode(Incoming complete) {
    Offer offer = complete.offer();
    if (!isStaged(offer)) {
      return true;
    }
    int imageBytes = (int) complete.release().size();
    try (InputStream image =
        offer
            .encoding()
            .decode(
                flash.staging()::stream,
                offer.payloadBytes(),
                confirmedSlot()::stream,
                baseBytes())) {
      for (int at = 0; at < imageBytes; at += Flash.SECTOR_BYTES) {
        spareSlot().rewrite(at, image.readNBytes(Math.min(Flash.SECTOR_BYTES, imageBytes - at)));
      }
      return true;
    } catch (IOException e) {
      return false;
    }
  }

  private Incoming incoming() throws Refusal {
    if (incoming == null) {
      throw noTransfer;
    }
    return incoming;
  }

  private Flash confirmedSlot() {
    return flash.slot(store.record().confirmedSlot());
  }

  private int baseBytes() {
    return (int) store.record().confirmed().size();
  }

  private Flash spareSlot() {
    return flash.slot(store.record().spareSlot());
  }

  private static Spare spareOf(Candidate spare) {
    return new Spare(
        imageOf(spare.manifest()), spare.stage(), spare.failedTrials(), spare.lastRevert());
  }

  private static Image imageOf(Manifest release) {
    return new Image(release.version(), (int) release.size(), release.sha256());
  }
}
