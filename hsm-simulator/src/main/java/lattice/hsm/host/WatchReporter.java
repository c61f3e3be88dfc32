package lattice.hsm.host;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.Optional;
import java.util.SplittableRandom;
import lattice.hsm.wire.Direction;
import lattice.hsm.wire.Fault;
import lattice.hsm.wire.InternalState;
import lattice.hsm.wire.Tracer;
import lattice.hsm.wire.WiredChip;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.host.Clock;
import lattice.mailbox.message.MessageCodec;

/**
 * Describes the line and the chip for the debug port's watch request. Use it only on the chip's
 * thread.
 */
final class WatchReporter {
  /**
   * Prompt numbers start at 1 in each process. This prefix keeps an answer to a prompt of an
   * earlier process from matching a new prompt.
   */
  private final String run = Long.toHexString(new SplittableRandom().nextLong());

  private final Tracer tracer;

  WatchReporter(Tracer tracer) {
    this.tracer = tracer;
  }

  ObjectNode toJson(WiredChip chip) {
    Optional<InternalState> internalState = chip.internalState();
    ObjectNode json = Json.object().put("run", run).put("simulated", internalState.isPresent());
    json.set("line", tracer.statistics().toJson(Clock.nowNanos()));
    ArrayNode faults = json.putArray("faults");
    for (Fault fault : chip.faults()) {
      faults.add(fault.toString());
      if (fault instanceof Fault.Baud limit && limit.direction() == Direction.TO_HSM) {
        json.put("baud", limit.baud());
      } else if (fault instanceof Fault.Outage outage) {
        json.put("outage", outage.effect().toString());
      }
    }
    internalState
        .flatMap(InternalState::status)
        .or(tracer::trackedStatus)
        .ifPresent(status -> json.put("status", MessageCodec.toHex(status)));
    internalState
        .flatMap(this::promptId)
        .ifPresent(
            id ->
                json.putObject("prompt")
                    .put("id", id)
                    .put("approvable", internalState.orElseThrow().approvable()));
    return json;
  }

  /** The id of the prompt that is on the screen, if there is one. */
  Optional<String> promptId(InternalState internalState) {
    return internalState.prompt().stream().mapToObj(number -> run + "-" + number).findAny();
  }
}
