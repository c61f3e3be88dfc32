package lattice.mailbox.message;

import java.util.Arrays;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.Coded;

/** What the HSM answers. */
public sealed interface Reply extends Message
    permits Status, Reply.Ready, Reply.Done, Reply.Refused, Reply.WalletReply, Reply.Unsupported {

  /** Send the payload from {@code offset}, with at most {@code creditBytes} of it unanswered. */
  record Ready(int offset, int creditBytes) implements Reply {}

  record Done() implements Reply {}

  /** Why not, as a code for programs and a sentence for people. */
  record Refused(Reason reason, String detail) implements Reply {}

  record WalletReply(Bytes sealed) implements Reply {}

  /** The HSM does not know requests of this type. */
  record Unsupported(int type) implements Reply {}

  /** The kinds of refusal. */
  enum Reason implements Coded {
    /** A code that is newer than this end. */
    OTHER(0),
    MALFORMED(1),
    UNTRUSTED(2),
    NOT_NEWER(3),
    PREREQUISITE(4),
    SIZE(5),
    WRONG_BASE(6),
    BAD_IMAGE(7),
    OUT_OF_TURN(8),
    BUSY(9),
    ENCODING(10),
    FLASH(11);

    private final int code;

    Reason(int code) {
      this.code = code;
    }

    static Reason of(int code) {
      return Arrays.stream(values()).filter(known -> known.code == code).findAny().orElse(OTHER);
    }

    @Override
    public int code() {
      return code;
    }
  }
}
