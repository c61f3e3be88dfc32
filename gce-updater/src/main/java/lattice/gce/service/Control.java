package lattice.gce.service;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.Closeable;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.function.Consumer;
import lattice.gce.state.Disk;
import lattice.gce.state.StateFile;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.host.CommandSocket;
import lattice.mailbox.host.CommandSocket.Answer;
import lattice.mailbox.host.FolderLock;
import lattice.mailbox.host.Home;
import lattice.mailbox.release.Version;

/** What a running updater does for other commands. Only the service makes a pass on demand. */
public record Control(Home home, Updater updater, Optional<Service> service, PortSharing port)
    implements CommandSocket.Handler {

  private static final int MAX_WAITING_EVENTS = 1024;

  @Override
  public void handle(List<String> words, Answer answer) throws IOException, InterruptedException {
    switch (words.get(0)) {
      case "status" -> answer.say(Json.compact(status()));
      case "update" -> update(words.contains("retry"), answer);
      case "set-version" -> setVersion(Version.parse(words.get(words.size() - 1)));
      default -> port.handle(words, answer);
    }
  }

  private ObjectNode status() {
    ObjectNode json = Json.object().put("pid", ProcessHandle.current().pid());
    json.put("service", service.isPresent()).put("busy", updater.isBusy());
    service.ifPresent(running -> json.put("nextPassSeconds", running.untilNextPass().toSeconds()));
    updater.report().progressJson().ifPresent(progress -> json.set("progress", progress));
    return json;
  }

  /** Streams the pass's events, and last the attempt. */
  private void update(boolean retry, Answer answer) throws IOException, InterruptedException {
    Service running = service.orElseThrow(() -> FolderLock.inUse(home.gce()));
    var events = new LinkedBlockingQueue<JsonNode>();
    Consumer<JsonNode> unlessBehind =
        event -> {
          if (events.size() < MAX_WAITING_EVENTS) {
            events.add(event);
          }
        };
    try (Closeable following = updater.report().follow(unlessBehind)) {
      running.demand(retry, attempt -> events.add(attempt.toJson()));
      JsonNode event;
      do {
        event = answer.await(events);
        answer.say(Json.compact(event));
      } while (!event.has("outcome"));
    }
  }

  private void setVersion(Version version) {
    updater.whileIdle(
        () -> StateFile.setVersion(home.gce(), Disk.REAL, version, updater.report()::warn));
  }
}
