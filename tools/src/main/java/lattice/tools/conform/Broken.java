package lattice.tools.conform;

import java.time.Duration;
import lattice.mailbox.host.Durations;
import lattice.mailbox.message.Reply;
import lattice.mailbox.message.Reply.Reason;
import lattice.mailbox.message.Reply.Refused;

/** The chip broke the rule under test. */
final class Broken extends RuntimeException {
  private final String came;
  private final String due;

  Broken(Object came, String due) {
    super(Words.of(came) + " came, where " + due + " was due");
    this.came = Words.of(came);
    this.due = due;
  }

  static Broken bySilence(Duration waited, String due) {
    return new Broken("nothing in " + Durations.format(waited), due);
  }

  static void expect(boolean holds, Object came, String due) {
    if (!holds) {
      throw new Broken(came, due);
    }
  }

  static <T extends Reply> T expectReply(Reply reply, Class<T> type) {
    expect(type.isInstance(reply), reply, type.getSimpleName());
    return type.cast(reply);
  }

  static void expectRefusal(Reply reply, Reason reason) {
    expect(isRefusal(reply, reason), reply, "Refused(" + Words.of(reason) + ")");
  }

  static boolean isRefusal(Reply reply, Reason reason) {
    return reply instanceof Refused refused && refused.reason() == reason;
  }

  Verdict after(String sent) {
    return new Verdict.Failed(sent, came, due);
  }
}
