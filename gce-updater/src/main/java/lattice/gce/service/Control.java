package lattice.gce.service;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.function.Consumer;
import lattice.gce.pass.PassRequest;
import lattice.gce.pass.Updater;
import lattice.gce.report.Event;
import lattice.gce.report.Reporter;
import lattice.gce.state.Attempt;
import lattice.gce.state.DeviceHealth;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.host.CommandSocket;
import lattice.mailbox.host.CommandSocket.Answer;
import lattice.mailbox.host.FolderLock;
import lattice.mailbox.host.Home;
import lattice.mailbox.release.Version;
import lattice.mailbox.terminal.Watch;

/** What a running updater does for other commands. Only the service makes a pass on demand. */
public record Control(
    Home home,
    Updater updater,
    Reporter report,
    Optional<Service> service,
    JsonNode settings,
    CommandSocket.Handler port)
    implements CommandSocket.Handler {

  private static final int MAX_WAITING_EVENTS = 1024;
  private static final String FOLDER = "folder=";

  /** Asks a home's service for a pass, and passes on its events. Empty if no service answers. */
  public static Optional<Attempt> askForPass(
      Home home, PassRequest request, Consumer<JsonNode> events) throws IOException {
    List<Attempt> result = new ArrayList<>();
    CommandSocket.ask(
        home.controlSocket(),
        lineFor(request),
        line -> {
          JsonNode event = Json.parse(line);
          events.accept(event);
          if (event.has("outcome")) {
            result.add(Attempt.fromJson(event));
          }
        });
    return result.stream().findAny();
  }

  private static String lineFor(PassRequest request) {
    return "update"
        + (request.retry() ? " retry" : "")
        + (request.now() ? " now" : "")
        + request
            .folder()
            .map(folder -> " " + FOLDER + Bytes.of(folder.toString().getBytes(UTF_8)))
            .orElse("");
  }

  @Override
  public void handle(List<String> words, Answer answer) throws IOException, InterruptedException {
    switch (words.get(0)) {
      case "status" -> answer.say(Json.compact(status()));
      case "about" ->
          answer.say(
              Json.compact(
                  Json.object()
                      .put("version", DeviceHealth.updaterVersion())
                      .set("keys", updater.configuredKeys().toJson())));
      case Watch.REQUEST -> Watch.serve(answer, this::pass, this::isAboutToEnd);
      case "settings" -> answer.say(Json.compact(settings));
      case "update" -> update(requestIn(words), answer);
      case "set-version" -> setVersion(Version.parse(words.get(words.size() - 1)), answer);
      default -> port.handle(words, answer);
    }
  }

  private static PassRequest requestIn(List<String> words) {
    Optional<Path> folder =
        words.stream()
            .filter(word -> word.startsWith(FOLDER))
            .map(
                word ->
                    Path.of(
                        new String(
                            HexFormat.of().parseHex(word.substring(FOLDER.length())), UTF_8)))
            .findAny();
    return new PassRequest(
        /* byHand= */ true, words.contains("retry"), words.contains("now"), folder);
  }

  private ObjectNode status() {
    ObjectNode json = Json.object().put("pid", ProcessHandle.current().pid());
    json.put("service", service.isPresent()).put("busy", updater.isBusy());
    service.ifPresent(running -> json.put("nextPassSeconds", running.untilNextPass().toSeconds()));
    updater.latest().waiting().ifPresent(wait -> json.put("waiting", wait.reason()));
    report.progressJson().ifPresent(progress -> json.set("progress", progress));
    return json;
  }

  /** The status, with the plan and the outcome of the latest pass. */
  private ObjectNode pass() {
    ObjectNode json = status();
    updater.latest().plan().forEach(json.putArray("plan")::add);
    updater.latest().applied().forEach(json.putArray("applied")::add);
    if (!json.path("busy").asBoolean()) {
      updater.lastAttempt().ifPresent(attempt -> json.set("attempt", attempt.toJson()));
    }
    return json;
  }

  private boolean isAboutToEnd() {
    return service.isEmpty() && updater.lastAttempt().isPresent() && !updater.isBusy();
  }

  /** Answers with its warnings, which the operator must see. */
  private void setVersion(Version version, Answer answer) throws IOException {
    List<Event> events = new CopyOnWriteArrayList<>();
    try (Reporter.Following following = report.follow(events::add)) {
      updater.setVersion(version);
    }
    for (Event event : events) {
      answer.say(Json.compact(event.toJson()));
    }
  }

  /** Streams the pass's events, and last the attempt. */
  private void update(PassRequest request, Answer answer) throws IOException, InterruptedException {
    Service running = service.orElseThrow(() -> FolderLock.inUse(home.gce()));
    var events = new LinkedBlockingQueue<JsonNode>();
    Consumer<Event> unlessBehind =
        event -> {
          if (events.size() < MAX_WAITING_EVENTS) {
            events.add(event.toJson());
          }
        };
    try (Reporter.Following following = report.follow(unlessBehind)) {
      running.askForPass(request, attempt -> events.add(attempt.toJson()));
      JsonNode event;
      do {
        event = answer.await(events);
        answer.say(Json.compact(event));
      } while (!event.has("outcome"));
    }
  }
}
