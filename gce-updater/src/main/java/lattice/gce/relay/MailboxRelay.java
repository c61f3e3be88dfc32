package lattice.gce.relay;

import java.time.Duration;
import java.util.Arrays;
import java.util.concurrent.Semaphore;
import java.util.zip.CRC32;
import lattice.mailbox.bytes.ByteWriter;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.client.Mailbox;
import lattice.mailbox.client.SessionLostException;
import lattice.mailbox.host.Failure;
import lattice.mailbox.message.Capability;
import lattice.mailbox.message.Reply.WalletReply;
import lattice.mailbox.message.Request.WalletRequest;

/** Takes one request of a wallet app, or of any program, over the mailbox to the firmware. */
public final class MailboxRelay {
  /** The SDK's largest request is under 2 KiB. */
  static final int MAX_REQUEST_BYTES = 4096;

  static final int MAX_AT_ONCE = 8;

  private static final Duration CONNECT_WAIT = Duration.ofSeconds(2);

  /** A request that may have run is worth a longer wait: the HSM still has its reply. */
  private static final Duration RECONNECT_WAIT = Duration.ofSeconds(15);

  private static final int MAX_SESSIONS = 4;

  // The wallet protocol's frame.
  private static final int FRAME_VERSION = 1;
  private static final int FRAME_TYPE_REPLY = 0;
  private static final int ID_AT = 2;
  private static final int ID_BYTES = 4;

  private final Mailbox mailbox;
  private final Semaphore places = new Semaphore(MAX_AT_ONCE);

  public MailboxRelay(Mailbox mailbox) {
    this.mailbox = mailbox;
  }

  /** What came of a request: the HSM's reply, or why there is none. */
  sealed interface Outcome {}

  record Answer(Bytes bytes) implements Outcome {}

  /** Each has its code in the wallet protocol, and its HTTP status for any other program. */
  enum NoAnswer implements Outcome {
    TOO_LARGE(0x80, 413, "a message has at most " + MAX_REQUEST_BYTES + " bytes"),
    UNSUPPORTED(0x81, 501, "what runs on the HSM now takes no messages"),
    BUSY(0x82, 503, "the HSM is busy, or its buffer is too small for this message"),
    TIMEOUT(0x89, 504, "the HSM does not answer");

    final int walletCode;
    final int httpStatus;
    final String text;

    NoAnswer(int walletCode, int httpStatus, String text) {
      this.walletCode = walletCode;
      this.httpStatus = httpStatus;
      this.text = text;
    }
  }

  /** For a wallet app, which takes a refusal as a reply. */
  byte[] carry(byte[] request) {
    Outcome outcome = ask(request);
    return outcome instanceof Answer answer
        ? answer.bytes().toArray()
        : refusal(request, (NoAnswer) outcome);
  }

  Outcome ask(byte[] request) {
    if (request.length > MAX_REQUEST_BYTES) {
      return NoAnswer.TOO_LARGE;
    }
    if (!places.tryAcquire()) {
      return NoAnswer.BUSY;
    }
    try {
      return exchange(request);
    } catch (Failure e) {
      return NoAnswer.TIMEOUT;
    } finally {
      places.release();
    }
  }

  static byte[] busy(byte[] request) {
    return refusal(request, NoAnswer.BUSY);
  }

  /** Sending again is safe, since the wallet answers a repeated request from memory. */
  private Outcome exchange(byte[] request) {
    Duration wait = CONNECT_WAIT;
    for (int sessions = 1; sessions <= MAX_SESSIONS; sessions++) {
      mailbox.connect(wait);
      if (!mailbox.can(Capability.WALLET)) {
        return NoAnswer.UNSUPPORTED;
      }
      try {
        return mailbox.call(new WalletRequest(Bytes.of(request))) instanceof WalletReply reply
            ? new Answer(reply.sealed())
            : NoAnswer.BUSY;
      } catch (SessionLostException e) {
        wait = RECONNECT_WAIT;
      }
    }
    return NoAnswer.TIMEOUT;
  }

  /** A refusal is the one reply that is not sealed, so the GCE can give it for an absent HSM. */
  private static byte[] refusal(byte[] request, NoAnswer why) {
    byte[] id =
        Arrays.copyOfRange(Arrays.copyOf(request, ID_AT + ID_BYTES), ID_AT, ID_AT + ID_BYTES);
    var frame =
        new ByteWriter().u8(FRAME_VERSION).u8(FRAME_TYPE_REPLY).raw(id).u16(1).u8(why.walletCode);
    var crc = new CRC32();
    crc.update(frame.toArray());
    return frame.u32((int) crc.getValue()).toArray();
  }
}
