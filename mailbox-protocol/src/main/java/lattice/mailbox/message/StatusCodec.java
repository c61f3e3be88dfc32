package lattice.mailbox.message;

import java.util.Optional;
import lattice.mailbox.bytes.ByteReader;
import lattice.mailbox.bytes.ByteWriter;
import lattice.mailbox.link.LinkCounters;
import lattice.mailbox.message.Status.Image;
import lattice.mailbox.message.Status.Spare;
import lattice.mailbox.message.Status.Stage;
import lattice.mailbox.release.Hardware;
import lattice.mailbox.release.Version;

/** The fields of a {@link Status}. */
final class StatusCodec {
  private StatusCodec() {}

  static void write(Status status, ByteWriter out) {
    out.flag(status.recovering());
    write(status.confirmed(), out);
    out.u8(status.confirmedSlot());
    out.optional(status.spare(), StatusCodec::write);
    out.u32(status.slotBytes()).u8(status.trustedKeys());
    LinkCounters frames = status.counters();
    out.u32(frames.sent()).u32(frames.received()).u32(frames.damaged()).u32(frames.retransmitted());
    if (status.hardware().isPresent() || status.prompting() || status.inBootloader()) {
      out.text(Hardware.toText(status.hardware())).flag(status.prompting());
    }
    if (status.inBootloader()) {
      out.flag(true);
    }
  }

  static Status read(ByteReader in) {
    return new Status(
        in.flag(),
        readImage(in),
        in.flag() ? 1 : 0,
        in.optional(StatusCodec::readSpare),
        in.count(),
        in.u8(),
        new LinkCounters(in.u32(), in.u32(), in.u32(), in.u32()),
        in.remaining() > 0 ? Hardware.ofText(in.text()) : Optional.empty(),
        in.remaining() > 0 && in.flag(),
        in.remaining() > 0 && in.flag());
  }

  private static void write(Spare spare, ByteWriter out) {
    write(spare.image(), out);
    out.u8(spare.stage().code()).u8(spare.failedTrials()).text(spare.lastRevert());
  }

  private static void write(Image image, ByteWriter out) {
    image.version().write(out).u32(image.bytes()).sha256(image.sha256());
  }

  private static Spare readSpare(ByteReader in) {
    return new Spare(readImage(in), in.oneOf(Stage.values()), in.u8(), in.text());
  }

  private static Image readImage(ByteReader in) {
    return new Image(Version.read(in), in.count(), in.sha256());
  }
}
