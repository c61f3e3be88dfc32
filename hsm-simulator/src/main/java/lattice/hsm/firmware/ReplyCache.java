package lattice.hsm.firmware;

import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.Sha256;

/**
 * Gives a repeated wallet request the reply to the first one. A request can repeat after a lost
 * session, or when a broker delivers it again. Apps put a random id in each request, so equal bytes
 * always mean a repeat.
 */
final class ReplyCache {
  private static final int MAX_REMEMBERED = 32;
  private static final int MAX_WAITING_REPEATS = 16;

  private final Map<Sha256, CompletableFuture<Bytes>> replies = new LinkedHashMap<>();

  /** Gives {@code answer} the reply, calling {@code run} to make it only the first time. */
  void answerOnce(Bytes request, Consumer<Bytes> answer, Consumer<Consumer<byte[]>> run) {
    Sha256 key = Sha256.of(request.toArray());
    CompletableFuture<Bytes> known = replies.get(key);
    CompletableFuture<Bytes> reply = known == null ? new CompletableFuture<>() : known;
    if (reply.getNumberOfDependents() < MAX_WAITING_REPEATS) {
      var unused = reply.thenAccept(answer);
    }
    if (known == null) {
      forgetOldest();
      replies.put(key, reply);
      run.accept(bytes -> reply.complete(Bytes.of(bytes)));
    }
  }

  private void forgetOldest() {
    if (replies.size() >= MAX_REMEMBERED) {
      replies.entrySet().stream()
          .filter(entry -> entry.getValue().isDone())
          .map(Map.Entry::getKey)
          .findFirst()
          .ifPresent(replies::remove);
    }
  }
}
