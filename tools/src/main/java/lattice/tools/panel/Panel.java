package lattice.tools.panel;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.Closeable;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Semaphore;
import java.util.stream.Stream;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.Text;
import lattice.mailbox.host.Clock;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.host.Home;
import lattice.mailbox.host.Threads;
import lattice.mailbox.message.MessageCodec;
import lattice.mailbox.terminal.Transcript;
import lattice.tools.hsm.StatusReport;
import lattice.tools.probe.Probe;

/** What the page sees of a home, and what its controls do there. */
public final class Panel implements Closeable {
  private final Probe probe;
  private final Runnable update;
  private final Goodput goodput = new Goodput();
  private final Semaphore updateButton = new Semaphore(1);
  private final Watcher hsm;
  private final Watcher gce;
  private final List<Thread> threads;
  private volatile String caption = "";

  /** Begins to watch. {@code update} runs a pass, and throws if that fails. */
  public Panel(Home home, Runnable update) {
    this.update = update;
    probe = new Probe(home);
    hsm = new Watcher(home.debugSocket(), this::digest);
    gce = new Watcher(home.controlSocket(), state -> state);
    threads =
        List.of(Threads.start("watch the HSM", hsm::run), Threads.start("watch the GCE", gce::run));
  }

  /** Shows a line at the top of the page. */
  public void caption(String text) {
    caption = text;
  }

  /** Shows a line of a chip's own, which a wire cannot see. */
  public void printForChip(String line) {
    hsm.keep(Text.escape(Text.shorten(line, Transcript.MAX_LINE_CHARACTERS)));
  }

  /** What a GET of this name reads. */
  Optional<JsonNode> read(String name) {
    return switch (name) {
      case "state" -> Optional.of(state());
      case "hsm-lines" -> Optional.of(hsm.lines());
      case "gce-lines" -> Optional.of(gce.lines());
      default -> Optional.empty();
    };
  }

  /** Does what a POST of this name asks, and returns the lines of the answer. */
  Optional<List<String>> act(String name, List<String> words) {
    return switch (name) {
      case "fault", "prompt" ->
          Optional.of(probe.ask(Stream.concat(Stream.of(name), words.stream()).toList()));
      case "update" -> Optional.of(update());
      default -> Optional.empty();
    };
  }

  @Override
  public void close() {
    threads.forEach(Thread::interrupt);
  }

  private JsonNode state() {
    ObjectNode json = Json.object().put("caption", caption);
    json.set("hsm", hsm.toJson());
    json.set("gce", gce.toJson());
    ArrayNode series = json.putArray("goodput");
    goodput.series(Clock.nowNanos()).forEach(series::add);
    return json;
  }

  private List<String> update() {
    if (!updateButton.tryAcquire()) {
      throw Kind.USAGE.because("the last update from the panel is still running");
    }
    try {
      update.run();
      return List.of();
    } finally {
      updateButton.release();
    }
  }

  /** Notes the line's count, and spells the HSM's status out. */
  private JsonNode digest(JsonNode state) {
    JsonNode line = state.path("line");
    goodput.take(
        state.path("run").asText(),
        line.path("deliveredBytes").asLong(),
        Clock.nowNanos() - line.path("nanosSinceDelivery").asLong());
    Json.optional(state, "status", Json::text)
        .map(MessageCodec::statusFromHex)
        .ifPresent(status -> ((ObjectNode) state).set("status", StatusReport.of(status)));
    return state;
  }
}
