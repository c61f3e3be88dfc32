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

/** The state that the page shows for one home, and the actions of its controls. */
public final class Panel implements Closeable {
  private static final Duration LOCK_POLL_INTERVAL = Duration.ofMillis(500);

  /** A chip behind a wire counts as present for this long after its last answer. */
  private static final Duration PRESENCE_TIMEOUT = Duration.ofSeconds(3);

  private final Home home;
  private final UpdateCard updateCard;
  private final Probe probe;
  private final Runnable update;
  private final Goodput goodput = new Goodput();
  private final Semaphore updateButton = new Semaphore(1);
  private final ProgramWatcher hsm;
  private final ProgramWatcher gce;
  private final List<Thread> threads;
  private volatile String caption = "";
  private volatile boolean demoIsRunning;

  // Only the thread that watches the HSM uses these fields.
  private boolean portIsDisconnected;
  private boolean locked;
  private long lockDueNanos = Clock.nowNanos();

  /** Starts watching the home. {@code update} runs a pass, and throws if the pass fails. */
  public Panel(Home home, Runnable update) {
    this.home = home;
    this.update = update;
    updateCard = new UpdateCard(this::versionsAt);
    probe = new Probe(home);
    hsm = new ProgramWatcher(home.debugSocket(), this::annotateHsmState, this::notePort);
    gce = new ProgramWatcher(home.controlSocket(), updateCard::onUpdaterState, line -> {});
    threads =
        List.of(Threads.start("watch the HSM", hsm::run), Threads.start("watch the GCE", gce::run));
  }

  /** Shows a demo's heading at the top of the page, and clears the result of the step before. */
  public void beginStep(String heading) {
    demoIsRunning = true;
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

  /** Sets whether the demo's step is expected to fail. */
  public void expectFailure(boolean expected) {
    updateCard.expectFailure(expected);
  }

  /** Shows a demo's closing caption, and lets the user run updates. */
  public void endDemo(String closingCaption) {
    demoIsRunning = false;
    caption = closingCaption;
  }

  /** Shows a line from the chip's console, which a wire cannot see. */
  public void printForChip(String line) {
    hsm.addLine(Text.escape(Text.shorten(line, Transcript.MAX_LINE_CHARACTERS)));
  }

  /** The response to a GET of this name, or empty if there is no such resource. */
  Optional<JsonNode> read(String name) {
    return switch (name) {
      case "state" -> Optional.of(state());
      case "hsm-lines" -> Optional.of(hsm.lines());
      case "gce-lines" -> Optional.of(gce.lines());
      default -> Optional.empty();
    };
  }

  /** Carries out a POST of this name, and returns the lines of the answer. */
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

  /** The versions that the updater last stored. Empty if its state cannot be read. */
  private ObjectNode recordedVersions() {
    ObjectNode json = Json.object();
    try {
      Optional<State> state = StateFile.peek(home.gce(), warning -> {});
      json.put("GCE", state.map(State::gce).orElse(State.FACTORY_VERSION).toString());
      state.flatMap(State::hsm).ifPresent(version -> json.put("HSM", version.toString()));
    } catch (Failure e) {
      // The next pass reports the unreadable state.
    }
    return json;
  }

  /**
   * The versions that a pass left, which ended in this second. The panel may first see a pass long
   * after that. Between passes only {@code set-version} stores a state, so a later state does not
   * tell which GCE version the pass left.
   */
  private ObjectNode versionsAt(Instant passEnd) {
    ObjectNode json = recordedVersions();
    long storedMillis = home.gce().resolve("state.json").toFile().lastModified();
    if (storedMillis >= passEnd.plusSeconds(1).toEpochMilli()) {
      json.remove("GCE");
    }
    return json;
  }

  private List<String> update() {
    if (demoIsRunning) {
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

  /**
   * Records the line's byte count, decodes the HSM's status, and adds whether the simulator is
   * locked or the chip behind a wire is present.
   */
  private JsonNode annotateHsmState(JsonNode state) {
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
    ObjectNode json = Json.object().put("away", portIsDisconnected).put("answering", false);
    if (line.path("deliveredBytes").asLong() > 0) {
      Duration silence = Duration.ofNanos(line.path("nanosSinceDelivery").asLong());
      json.put("heard", Instant.now().minus(silence).toString());
      json.put("answering", !portIsDisconnected && silence.compareTo(PRESENCE_TIMEOUT) < 0);
    }
    return json;
  }

  /**
   * A wire reports the state of the chip's port only in its log, in lines that {@code ChipPort}
   * prints.
   */
  private void notePort(String line) {
    if (line.contains("waiting for the chip on ")) {
      portIsDisconnected = true;
    } else if (line.contains("connected to the chip on ")) {
      portIsDisconnected = false;
    }
  }

  /** The simulator shows whether it is locked only on its idle screen, so that is polled. */
  private boolean isLocked() {
    if (Clock.nowNanos() - lockDueNanos >= 0) {
      lockDueNanos = Clock.nowNanos() + LOCK_POLL_INTERVAL.toNanos();
      try {
        locked = String.join("", probe.ask(List.of("screen", "show"))).startsWith("idle: locked");
      } catch (Failure | MalformedException e) {
        locked = false;
      }
    }
    return locked;
  }
}
