package lattice.hsm.host;

import static java.util.stream.Collectors.joining;

import java.io.IOException;
import java.util.List;
import java.util.Optional;
import lattice.hsm.wire.Fault;
import lattice.hsm.wire.Tracer;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.host.CommandSocket;
import lattice.mailbox.host.CommandSocket.Answer;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.release.Version;
import lattice.mailbox.terminal.Watch;

/**
 * Serves the debug port, which stands for a debug probe on the board. It injects faults, traces
 * frames, operates the screen and sets the version. The mailbox offers none of these.
 */
record DebugPort(EventLoop loop, Tracer tracer, WatchReporter reporter)
    implements CommandSocket.Handler {
  @Override
  public void handle(List<String> words, Answer answer) throws IOException, InterruptedException {
    List<String> rest = words.subList(1, words.size());
    switch (words.get(0)) {
      case "fault" -> answer.say(fault(FaultOptions.parse(rest)));
      case "screen" -> answer.say(screen(rest));
      case "prompt" -> answer.say(prompt(rest));
      case "set-version" -> answer.say(setVersion(Version.parse(String.join(" ", rest))));
      case "trace" -> trace(answer);
      case Watch.REQUEST -> Watch.serve(answer, () -> loop.call(reporter::toJson), () -> false);
      default -> throw Kind.USAGE.because("the debug port has no command '" + words.get(0) + "'");
    }
  }

  String screen(List<String> words) throws InterruptedException {
    return loop.call(device -> device.press(words));
  }

  /** Runs a screen command only if the prompt whose id is the first word is still shown. */
  private String prompt(List<String> words) throws InterruptedException {
    return loop.call(
        device -> {
          Optional<String> shown = device.internalState().flatMap(reporter::promptId);
          if (words.isEmpty() || !shown.equals(Optional.of(words.get(0)))) {
            throw Kind.USAGE.because("that prompt is no longer on the screen");
          }
          return device.press(words.subList(1, words.size()));
        });
  }

  private String fault(FaultOptions options) throws InterruptedException {
    Optional<Fault> fault = options.fault();
    return loop.call(
        device -> {
          fault.ifPresent(device::inject);
          if (options.clears()) {
            device.clearFaults();
          }
          return fault
              .map(Fault::toString)
              .orElseGet(
                  () -> device.faults().stream().map(Fault::toString).collect(joining("\n")));
        });
  }

  private String setVersion(Version version) throws InterruptedException {
    return loop.call(
        device -> {
          device.setVersion(version);
          return version.toString();
        });
  }

  private void trace(Answer answer) throws IOException, InterruptedException {
    try (Tracer.Subscription subscription = tracer.subscribe()) {
      // This empty object tells the client that the subscription has begun.
      answer.say("{}");
      while (true) {
        answer.say(Json.compact(answer.await(subscription.frames())));
      }
    }
  }
}
