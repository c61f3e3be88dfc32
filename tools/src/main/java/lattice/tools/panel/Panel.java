package lattice.tools.panel;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.Closeable;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Semaphore;
import java.util.stream.Stream;
import lattice.gce.state.State;
import lattice.gce.state.StateFile;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.bytes.Text;
import lattice.mailbox.host.Clock;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.host.Home;
import lattice.mailbox.host.Threads;
import lattice.mailbox.message.MessageCodec;
import lattice.mailbox.terminal.Transcript;
import lattice.tools.hsm.StatusReport;
import lattice.tools.probe.Probe;

/** What the page sees of a home, and what its controls do there. */
public final class Panel implements Closeable {
  private static final Duration LOCK_PERIOD = Duration.ofMillis(500);

  /** A chip behind a wire is known to be there for this long after it has answered. */
  private static final Duration ANSWER_LIFE = Duration.ofSeconds(3);

  private final Home home;
  private final UpdateCard updateCard;
  private final Probe probe;
  private final Runnable update;
  private final Goodput goodput = new Goodput();
  private final Semaphore updateButton = new Semaphore(1);
  private final Watcher hsm;
  private final Watcher gce;
  private final List<Thread> threads;
  private volatile String caption = "";
  private volatile boolean demoPlays;

  // Only for the thread that watches the HSM.
  private boolean portIsAway;
  private boolean locked;
  private long lockDueNanos = Clock.nowNanos();

  /** Begins to watch. {@code update} runs a pass, and throws if that fails. */
  public Panel(Home home, Runnable update) {
    this.home = home;
    this.update = update;
    updateCard = new UpdateCard(this::recordedVersions);
    probe = new Probe(home);
    hsm = new Watcher(home.debugSocket(), this::digest, this::notePort);
    gce = new Watcher(home.controlSocket(), updateCard::take, line -> {});
    threads =
        List.of(Threads.start("watch the HSM", hsm::run), Threads.start("watch the GCE", gce::run));
  }

  /** Shows a demo's heading at the top of the page, and clears the result of the step before. */
  public void beginStep(String heading) {
    demoPlays = true;
    updateCard.beginStep("No result yet");
    caption = heading;
  }

  /** Shows the progress or the result of a demo's step. */
  public void report(String text) {
    updateCard.report(text);
  }

  /** Shows the error that a demo's step has ended with. */
  public void fail(String error) {
    updateCard.fail(error);
  }

  /** Says whether the demo's step is meant to fail. */
  public void expectFailure(boolean meant) {
    updateCard.expectFailure(meant);
  }

  /** Shows a demo's last words, and lets the visitor run updates. */
  public void endDemo(String words) {
    demoPlays = false;
    caption = words;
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
    json.set("outcome", updateCard.toJson());
    json.set("versions", recordedVersions());
    ArrayNode series = json.putArray("goodput");
    goodput.series(Clock.nowNanos()).forEach(series::add);
    return json;
  }

  /** As the updater last stored them. A state that cannot be read gives none. */
  private ObjectNode recordedVersions() {
    ObjectNode json = Json.object();
    try {
      Optional<State> state = StateFile.peek(home.gce(), warning -> {});
      json.put("GCE", state.map(State::gce).orElse(State.FACTORY_VERSION).toString());
      state.flatMap(State::hsm).ifPresent(version -> json.put("HSM", version.toString()));
    } catch (Failure e) {
      // The next pass reports it.
    }
    return json;
  }

  private List<String> update() {
    if (demoPlays) {
      throw Kind.USAGE.because("the demo is still playing");
    }
    if (!updateButton.tryAcquire()) {
      throw Kind.USAGE.because("the last update from the panel is still running");
    }
    try {
      updateCard.beginStep("Waiting for the updater");
      update.run();
      updateCard.report("The pass ended without an error");
      return List.of();
    } catch (Failure e) {
      updateCard.fail(Failure.describe(e));
      throw e;
    } finally {
      updateButton.release();
    }
  }

  /** Notes the line's count, spells the HSM's status out, and adds its presence and its lock. */
  private JsonNode digest(JsonNode state) {
    JsonNode line = state.path("line");
    goodput.take(
        state.path("run").asText(),
        line.path("deliveredBytes").asLong(),
        Clock.nowNanos() - line.path("nanosSinceDelivery").asLong());
    Json.optional(state, "status", Json::text)
        .map(MessageCodec::statusFromHex)
        .ifPresent(status -> ((ObjectNode) state).set("status", StatusReport.of(status)));
    if (state.path("simulated").asBoolean()) {
      ((ObjectNode) state).put("locked", isLocked());
    } else {
      ((ObjectNode) state).set("wire", presenceBehindWire(line));
    }
    return state;
  }

  /** Bytes are delivered only while both ends answer, so a delivery proves that a chip is there. */
  private ObjectNode presenceBehindWire(JsonNode line) {
    ObjectNode json = Json.object().put("away", portIsAway).put("answering", false);
    if (line.path("deliveredBytes").asLong() > 0) {
      Duration silence = Duration.ofNanos(line.path("nanosSinceDelivery").asLong());
      json.put("heard", Instant.now().minus(silence).toString());
      json.put("answering", !portIsAway && silence.compareTo(ANSWER_LIFE) < 0);
    }
    return json;
  }

  /** A wire tells of its port only in what it prints. */
  private void notePort(String line) {
    if (line.contains("waiting for the chip on ")) {
      portIsAway = true;
    } else if (line.contains("connected to the chip on ")) {
      portIsAway = false;
    }
  }

  /** The simulator tells of its lock only on its idle screen. */
  private boolean isLocked() {
    if (Clock.nowNanos() - lockDueNanos >= 0) {
      lockDueNanos = Clock.nowNanos() + LOCK_PERIOD.toNanos();
      try {
        locked = String.join("", probe.ask(List.of("screen", "show"))).startsWith("idle: locked");
      } catch (Failure | MalformedException e) {
        locked = false;
      }
    }
    return locked;
  }
}
