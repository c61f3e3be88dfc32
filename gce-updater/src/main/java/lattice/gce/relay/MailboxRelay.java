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

/** Takes one sealed request over the mailbox, and always comes back with a reply for the app. */
public final class MailboxRelay {
  /** The SDK's largest request is under 2 KiB. */
  static final int MAX_REQUEST_BYTES = 4096;

  static final int MAX_AT_ONCE = 8;

  private static final Duration CONNECT_WAIT = Duration.ofSeconds(2);

  /** A request that may have run is worth a longer wait: the HSM still has its reply. */
  private static final Duration RECONNECT_WAIT = Duration.ofSeconds(15);

  private static final int MAX_SESSIONS = 4;

  // The wallet protocol's frame and response codes.
  private static final int FRAME_VERSION = 1;
  private static final int FRAME_TYPE_REPLY = 0;
  private static final int ID_AT = 2;
  private static final int ID_BYTES = 4;
  private static final int INVALID_MESSAGE = 0x80;
  private static final int UNSUPPORTED = 0x81;
  private static final int DEVICE_BUSY = 0x82;
  private static final int GCE_TIMEOUT = 0x89;

  private final Mailbox mailbox;
  private final Semaphore places = new Semaphore(MAX_AT_ONCE);

  public MailboxRelay(Mailbox mailbox) {
    this.mailbox = mailbox;
  }

  byte[] carry(byte[] request) {
    if (request.length > MAX_REQUEST_BYTES) {
      return refusal(request, INVALID_MESSAGE);
    }
    if (!places.tryAcquire()) {
      return refusal(request, DEVICE_BUSY);
    }
    try {
      return exchange(request);
    } catch (Failure e) {
      return refusal(request, GCE_TIMEOUT);
    } finally {
      places.release();
    }
  }

  static byte[] busy(byte[] request) {
    return refusal(request, DEVICE_BUSY);
  }

  /** Sending again is safe, since the HSM answers a repeated request from memory. */
  private byte[] exchange(byte[] request) {
    Duration wait = CONNECT_WAIT;
    for (int sessions = 1; sessions <= MAX_SESSIONS; sessions++) {
      mailbox.connect(wait);
      if (!mailbox.can(Capability.WALLET)) {
        return refusal(request, UNSUPPORTED);
      }
      try {
        return mailbox.call(new WalletRequest(Bytes.of(request))) instanceof WalletReply reply
            ? reply.sealed().toArray()
            : busy(request);
      } catch (SessionLostException e) {
        wait = RECONNECT_WAIT;
      }
    }
    return refusal(request, GCE_TIMEOUT);
  }

  /** A refusal is the one reply that is not sealed, so the GCE can give it for an absent HSM. */
  private static byte[] refusal(byte[] request, int code) {
    byte[] id =
        Arrays.copyOfRange(Arrays.copyOf(request, ID_AT + ID_BYTES), ID_AT, ID_AT + ID_BYTES);
    var frame = new ByteWriter().u8(FRAME_VERSION).u8(FRAME_TYPE_REPLY).raw(id).u16(1).u8(code);
    var crc = new CRC32();
    crc.update(frame.toArray());
    return frame.u32((int) crc.getValue()).toArray();
  }
}
