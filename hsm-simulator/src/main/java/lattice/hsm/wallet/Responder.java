package lattice.hsm.wallet;

import java.util.Arrays;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Supplier;
import lattice.hsm.wallet.channel.WalletFrame;
import lattice.hsm.wallet.protocol.ResponseCode;
import lattice.hsm.wallet.protocol.WalletRefusal;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.bytes.Text;

/**
 * Sends the reply to one request. A refusal tells the app only a code, so its reason goes to the
 * log.
 */
record Responder(int id, Consumer<byte[]> reply, Consumer<String> log) {
  private static final int MAX_REASON_CHARACTERS = 1000;

  /**
   * Replies with the data that {@code work} returns, or with a refusal if it throws. It sends
   * nothing if the work has no data yet.
   */
  void respond(Supplier<Optional<byte[]>> work) {
    Optional<byte[]> frame;
    try {
      frame = work.get().map(data -> WalletFrame.success(id, data));
    } catch (WalletRefusal refusal) {
      refuse(refusal.status(), refusal.reason());
      return;
    } catch (MalformedException e) {
      refuse(ResponseCode.INVALID_REQUEST, e.getMessage());
      return;
    } catch (RuntimeException e) {
      // Not even a bug in a parser may stop the firmware, which also serves updates.
      refuse(ResponseCode.INTERNAL_ERROR, locate(e));
      return;
    }
    frame.ifPresent(reply);
  }

  void refuse(ResponseCode status, String reason) {
    String safe = Text.escape(Text.shorten(reason, MAX_REASON_CHARACTERS));
    log.accept("wallet refused a request with 0x%02x: %s".formatted(status.code(), safe));
    reply.accept(WalletFrame.refusal(id, status));
  }

  /** Omits the exception's message, because a library may quote a key in it. */
  private static String locate(RuntimeException bug) {
    String place =
        Arrays.stream(bug.getStackTrace())
            .filter(frame -> frame.getClassName().startsWith(Responder.class.getPackageName()))
            .findFirst()
            .map(frame -> " at " + frame.getFileName() + ":" + frame.getLineNumber())
            .orElse("");
    return "a bug in the wallet: " + bug.getClass().getSimpleName() + place;
  }
}
