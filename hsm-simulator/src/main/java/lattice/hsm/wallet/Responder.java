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
 * One request's claim on a reply. The app learns only a refusal's code, so the log gets its reason.
 */
record Responder(int id, Consumer<byte[]> reply, Consumer<String> log) {
  private static final int MAX_REASON_CHARACTERS = 1000;

  /** Replies with the data, unless the work is refused or has none to give yet. */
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

  /** Leaves out the message, in which a library may quote the key that it was given. */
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
