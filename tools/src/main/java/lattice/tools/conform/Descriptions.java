package lattice.tools.conform;

import java.util.Locale;
import java.util.Optional;
import lattice.hsm.wire.Tracer;
import lattice.mailbox.bytes.Text;
import lattice.mailbox.frame.Frame;
import lattice.mailbox.frame.Frame.Ack;
import lattice.mailbox.message.Message;
import lattice.mailbox.message.Reply.Ready;
import lattice.mailbox.message.Reply.Refused;
import lattice.mailbox.message.Reply.Unsupported;
import lattice.mailbox.message.Request.Confirm;
import lattice.mailbox.message.Request.Unknown;
import lattice.mailbox.message.Request.Write;
import lattice.mailbox.message.Status;
import lattice.mailbox.message.Status.Image;

/** Describes frames and messages for the report. */
final class Descriptions {
  private static final int MAX_DETAIL_CHARACTERS = 120;

  private Descriptions() {}

  static String of(Object thing) {
    if (thing instanceof Frame frame) {
      return Tracer.describe(frame).replaceAll(" +", " ")
          + (frame instanceof Ack ack
              ? ack.report().map(report -> " corrected=" + report.corrected()).orElse("")
              : "");
    } else if (thing instanceof Message message) {
      return message.getClass().getSimpleName()
          + fieldsOf(message).map("(%s)"::formatted).orElse("");
    } else if (thing instanceof Image image) {
      return image.version() + " " + image.sha256().brief();
    } else if (thing instanceof Enum<?> constant) {
      return constant.name().toLowerCase(Locale.ROOT).replace('_', ' ');
    }
    return thing.toString();
  }

  private static Optional<String> fieldsOf(Message message) {
    if (message instanceof Status status) {
      return Optional.of(
          "confirmed %s in slot %d, %s"
              .formatted(
                  of(status.confirmed()),
                  status.confirmedSlot(),
                  status
                      .spare()
                      .map(spare -> "spare " + of(spare.image()) + " at stage " + of(spare.stage()))
                      .orElse("no spare")));
    } else if (message instanceof Refused refused) {
      return Optional.of(of(refused.reason()) + ": " + ofChip(refused.detail()));
    } else if (message instanceof Ready ready) {
      return Optional.of("offset " + ready.offset() + ", credit " + ready.creditBytes());
    } else if (message instanceof Write write) {
      return Optional.of(write.bytes().size() + " bytes at " + write.offset());
    } else if (message instanceof Confirm confirm) {
      return Optional.of(confirm.image().brief());
    } else if (message instanceof Unsupported unsupported) {
      return Optional.of("type %02x".formatted(unsupported.type()));
    } else if (message instanceof Unknown unknown) {
      return Optional.of("type %02x".formatted(unknown.type()));
    }
    return Optional.empty();
  }

  /** Shortens and escapes text that came from the chip. */
  static String ofChip(String text) {
    return Text.escape(Text.shorten(text, MAX_DETAIL_CHARACTERS));
  }
}
