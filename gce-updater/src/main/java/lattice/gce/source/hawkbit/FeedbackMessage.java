package lattice.gce.source.hawkbit;

import com.fasterxml.jackson.databind.node.ObjectNode;
import lattice.gce.source.hawkbit.Poll.Demand;
import lattice.gce.source.hawkbit.Poll.Work;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.Text;

/** One piece of feedback. */
record FeedbackMessage(Work about, ObjectNode body) {
  /** hawkBit stores 512 characters a message. */
  private static final int MAX_CHARACTERS = 500;

  static FeedbackMessage proceeding(String action, String text) {
    return status(Demand.DEPLOY, action, "proceeding", "none", text);
  }

  static FeedbackMessage downloaded(String action, String text) {
    return status(Demand.DEPLOY, action, "downloaded", "none", text);
  }

  static FeedbackMessage closed(String action, boolean success, String text) {
    return status(Demand.DEPLOY, action, "closed", success ? "success" : "failure", text);
  }

  static FeedbackMessage cancellation(String action, boolean accepted, String text) {
    return accepted
        ? status(Demand.CANCEL, action, "closed", "success", text)
        : status(Demand.CANCEL, action, "rejected", "none", text);
  }

  static FeedbackMessage confirmation(String action, String text) {
    ObjectNode body = Json.object().put("id", action).put("confirmation", "confirmed");
    body.putArray("details").add(plain(text));
    return new FeedbackMessage(new Work(Demand.CONFIRM, action), body);
  }

  /** hawkBit refuses the whole feedback if any of it looks like HTML. */
  static String plain(String text) {
    return Text.shorten(Text.escape(text).replace('<', '(').replace('>', ')'), MAX_CHARACTERS);
  }

  private static FeedbackMessage status(
      Demand demand, String action, String execution, String finished, String text) {
    ObjectNode body = Json.object().put("id", action);
    ObjectNode status = body.putObject("status").put("execution", execution);
    status.putObject("result").put("finished", finished);
    status.putArray("details").add(plain(text));
    return new FeedbackMessage(new Work(demand, action), body);
  }
}
