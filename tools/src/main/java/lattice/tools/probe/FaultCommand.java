package lattice.tools.probe;

import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.ArrayList;
import java.util.List;
import lattice.hsm.host.FaultOptions;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.cli.HomeOption;
import lattice.mailbox.cli.JsonOption;
import lattice.mailbox.cli.LeadingOptions;
import lattice.mailbox.cli.Program.Action;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

/** {@code lattice-tools fault}. */
@Command(
    name = "fault",
    description = {
      "Injects a fault into the running simulator, or into 'lattice-tools wire'.",
      "The kinds:",
      "  flip, lose            flip a bit, or lose a byte, of a frame",
      "  drop, duplicate, reorder, truncate   do that to a whole frame",
      "  garbage               put random bytes before a frame",
      "  delay                 delay a frame, and those behind it, for --time (200ms)",
      "  baud RATE             limit the line's speed",
      "  disconnect            unplug the port for --time (1s)",
      "  hang                  stop the chip for --time (1h)",
      "  cut-power             cut the power for --time (1s)",
      "  fail-boot             fail the next trial boot",
      "  crash                 crash the confirmed image at each start",
      "  corrupt-slot [SLOT]   flip a bit in a slot: confirmed (the default), spare, A or B",
      "  slow-flash            make each erase and program take --time (50ms)",
      "  show, clear           list the faults that are set, or remove them all",
      "disconnect, hang and cut-power act at once, unless an option such as --after delays them.",
      "hang, cut-power, fail-boot, crash, corrupt-slot and slow-flash need the simulator.",
      ""
    },
    footer = {
      "  lattice-tools fault flip --bit-error-rate 1e-4",
      "  lattice-tools fault drop --next 3 --direction to-gce",
      "  lattice-tools fault cut-power --after 20"
    })
@LeadingOptions({"--rate", "--next", "--bit-error-rate", "--time"})
public final class FaultCommand implements Action {
  @Mixin private FaultOptions options = new FaultOptions();
  @Mixin private HomeOption homeOption = new HomeOption();
  @Mixin private JsonOption json = new JsonOption();

  @Override
  public void run() {
    boolean sets = options.fault().isPresent();
    List<String> request = new ArrayList<>(List.of("fault"));
    request.addAll(options.words());
    List<String> faults = new Probe(homeOption.home()).ask(request);

    ObjectNode report = Json.object();
    faults.forEach(report.putArray("faults")::add);
    List<String> lines = faults.stream().map(fault -> sets ? "Injected: " + fault : fault).toList();
    json.print(report, lines.isEmpty() ? List.of("No faults are set") : lines);
  }
}
