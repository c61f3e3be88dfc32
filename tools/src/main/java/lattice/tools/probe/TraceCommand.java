package lattice.tools.probe;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.List;
import lattice.hsm.wire.Direction;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.cli.HomeOption;
import lattice.mailbox.cli.JsonOption;
import lattice.mailbox.cli.Program.Action;
import lattice.mailbox.terminal.Terminal;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** {@code lattice-tools trace}. */
@Command(
    name = "trace",
    description =
        "Decodes and prints each frame between the GCE and the HSM, until Ctrl-C. It needs a running simulator or 'lattice-tools wire'.",
    footer = "  lattice-tools trace --count 20")
public final class TraceCommand implements Action {
  /** Thrown from the callback to end the trace. */
  private static final class TraceFinished extends RuntimeException {}

  @Option(names = "--count", paramLabel = "N", description = "Stop after N frames.")
  private long count = Long.MAX_VALUE;

  @Mixin private HomeOption homeOption = new HomeOption();
  @Mixin private JsonOption json = new JsonOption();

  @Override
  public void run() {
    try {
      new Probe(homeOption.home()).ask(List.of("trace"), line -> show(Json.parse(line)));
    } catch (TraceFinished e) {
      // The count is reached, or nobody reads the output any more.
    }
  }

  private void show(JsonNode frame) {
    Terminal terminal = Terminal.standard();
    if (frame.isEmpty()) {
      terminal.note("tracing the mailbox; Ctrl-C stops");
    } else {
      json.print(frame, List.of(describe(frame)));
      count--;
    }
    if (count <= 0 || terminal.outputIsGone()) {
      throw new TraceFinished();
    }
  }

  private static String describe(JsonNode frame) {
    String arrow =
        Json.text(frame, "direction").equals(Direction.TO_HSM.toString())
            ? "GCE > HSM"
            : "GCE < HSM";
    var line =
        new StringBuilder(
            "%9.3f  %s  %s"
                .formatted(frame.path("millis").asLong() / 1e3, arrow, Json.text(frame, "frame")));
    frame.path("messages").forEach(message -> line.append("  ").append(message.asText()));
    if (frame.path("parity").asInt() > 0) {
      line.append("  [parity ").append(frame.path("parity").asInt()).append("]");
    }
    if (frame.path("corrected").asInt() > 0) {
      line.append("  [corrected ").append(frame.path("corrected").asInt()).append(" byte(s)]");
    }
    if (frame.path("retransmission").asBoolean()) {
      line.append("  [retransmission]");
    }
    frame
        .path("faults")
        .forEach(fault -> line.append("  [fault: ").append(fault.asText()).append("]"));
    return line.toString();
  }
}
