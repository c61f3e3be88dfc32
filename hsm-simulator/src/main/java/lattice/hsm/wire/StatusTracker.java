package lattice.hsm.wire;

import java.util.Optional;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.message.Message;
import lattice.mailbox.message.MessageCodec;
import lattice.mailbox.message.Reply;
import lattice.mailbox.message.Request;
import lattice.mailbox.message.Status;
import lattice.mailbox.release.Envelope;
import lattice.mailbox.release.Manifest;
import org.jspecify.annotations.Nullable;

/**
 * Derives a chip's status from the messages on the line, for a chip whose internal state cannot be
 * read.
 */
final class StatusTracker {
  private Optional<Status> status = Optional.empty();

  /** The latest request whose reply changes the slots without carrying a new status. */
  private @Nullable Message request;

  private int requestId;

  Optional<Status> status() {
    return status;
  }

  void onMessage(Bytes bytes) {
    try {
      Message message = MessageCodec.decode(bytes);
      if (message instanceof Status reported) {
        status = Optional.of(reported);
      } else if (message instanceof Request.Offer || message instanceof Request.Confirm) {
        request = message;
        requestId = MessageCodec.idOf(bytes);
      } else if (message instanceof Reply reply && MessageCodec.idOf(bytes) == requestId) {
        status = status.map(before -> after(before, reply));
      }
    } catch (MalformedException e) {
      // A malformed message says nothing about the slots, and the trace already shows it.
    }
  }

  private Status after(Status before, Reply reply) {
    if (request instanceof Request.Offer offer && reply instanceof Reply.Ready) {
      return receiving(before, Envelope.parseOffered(offer.envelope().toArray()).claimedManifest());
    }
    if (request instanceof Request.Confirm confirm && reply instanceof Reply.Done) {
      return before
          .spare()
          .map(Status.Spare::image)
          .filter(image -> image.sha256().equals(confirm.image()))
          .map(before::confirming)
          .orElse(before);
    }
    return before;
  }

  private static Status receiving(Status before, Manifest release) {
    var image = new Status.Image(release.version(), (int) release.size(), release.sha256());
    return new Status(
        before.recovering(),
        before.confirmed(),
        before.confirmedSlot(),
        Optional.of(new Status.Spare(image, Status.Stage.RECEIVING, 0, "")),
        before.slotBytes(),
        before.trustedKeys(),
        before.counters(),
        before.hardware(),
        before.prompting());
  }
}
