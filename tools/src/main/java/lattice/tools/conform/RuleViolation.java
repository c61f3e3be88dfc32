package lattice.tools.conform;

import java.time.Duration;
import lattice.mailbox.host.Durations;
import lattice.mailbox.message.Reply;
import lattice.mailbox.message.Reply.Reason;
import lattice.mailbox.message.Reply.Refused;

/** The chip has violated the rule under test. */
final class RuleViolation extends RuntimeException {
  private final String actual;
  private final String expected;

  RuleViolation(Object actual, String expected) {
    super(Descriptions.of(actual) + " came, where " + expected + " was due");
    this.actual = Descriptions.of(actual);
    this.expected = expected;
  }

  static RuleViolation timeout(Duration waited, String expected) {
    return new RuleViolation("nothing in " + Durations.format(waited), expected);
  }

  static void expect(boolean condition, Object actual, String expected) {
    if (!condition) {
      throw new RuleViolation(actual, expected);
    }
  }

  static <T extends Reply> T expectReply(Reply reply, Class<T> type) {
    expect(type.isInstance(reply), reply, type.getSimpleName());
    return type.cast(reply);
  }

  static void expectRefusal(Reply reply, Reason reason) {
    expect(isRefusal(reply, reason), reply, "Refused(" + Descriptions.of(reason) + ")");
  }

  static boolean isRefusal(Reply reply, Reason reason) {
    return reply instanceof Refused refused && refused.reason() == reason;
  }

  RuleResult toResult(String sent) {
    return new RuleResult.Failed(sent, actual, expected);
  }
}
