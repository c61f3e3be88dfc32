package lattice.mailbox.terminal;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.host.Clock;
import lattice.mailbox.host.CommandSocket;
import lattice.mailbox.host.CommandSocket.Answer;

/**
 * The {@code watch} request of the debug port and the control socket. The answer is JSON lines:
 * what the program prints, and ten times a second its state.
 */
public final class Watch {
  public static final String REQUEST = "watch";

  private static final Duration PERIOD = Duration.ofMillis(100);
  private static final String STATE = "state";

  /** Tells a program's state as it is now. */
  @FunctionalInterface
  public interface Subject {
    JsonNode state() throws InterruptedException;
  }

  private Watch() {}

  /** Answers until the watcher leaves, or until all is told and it {@code isOver}. */
  public static void serve(Answer answer, Subject subject, BooleanSupplier isOver)
      throws IOException, InterruptedException {
    long told = 0;
    while (true) {
      boolean last = isOver.getAsBoolean();
      for (Transcript.Line line : Terminal.standard().transcript().after(told)) {
        told = line.number();
        answer.say(
            Json.compact(
                Json.object().put("run", line.run()).put("number", told).put("text", line.text())));
      }
      answer.say(Json.compact(Json.object().set(STATE, subject.state())));
      if (last) {
        return;
      }
      Clock.pause(PERIOD);
    }
  }

  /** Watches the program behind a socket until it ends, and returns false if none is there. */
  public static boolean follow(
      Path socket, Consumer<JsonNode> states, Consumer<Transcript.Line> lines) throws IOException {
    return CommandSocket.ask(
        socket,
        REQUEST,
        text -> {
          JsonNode json = Json.parse(text);
          if (json.has(STATE)) {
            states.accept(json.get(STATE));
          } else {
            lines.accept(
                new Transcript.Line(
                    Json.text(json, "run"),
                    json.path("number").asLong(),
                    json.path("text").asText()));
          }
        });
  }
}
