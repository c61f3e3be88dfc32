package lattice.gce.hsm.smp;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Predicate;
import lattice.gce.report.Reporter;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.message.Status;
import lattice.mailbox.smp.SmpCommand;
import lattice.mailbox.smp.SmpError;

/**
 * The SMP commands that list, mark, confirm, erase and boot a chip's images. A request or its reply
 * may be lost, so what a command has done is read from the chip's list.
 */
record ImageCommands(SmpClient client, Reporter report) {
  private static final Duration BOOT_LIMIT = Duration.ofMinutes(3);

  /** How often a reset, a mark or a confirmation is sent, if the line loses them. */
  private static final int MAX_SINGLE_REQUESTS = 20;

  /** Firmware answers on for a moment after a reset. One that still does by now has missed it. */
  private static final Duration RESET_DELAY_LIMIT = Duration.ofSeconds(6);

  /**
   * How long it stays silent after each reset in turn. A bootloader that waits for a request at its
   * start goes into recovery if one comes.
   */
  static final List<Duration> SILENCES =
      List.of(Duration.ofMillis(500), Duration.ofSeconds(3), Duration.ofSeconds(15));

  private static final Duration POLL_PAUSE = Duration.ofMillis(200);

  SlotList list() {
    return SlotList.ask(client, client.patience());
  }

  /** If the chip has been reset meanwhile, the image runs already. */
  SlotList markForTest(Bytes hash, Consumer<SmpError> onRefusal) {
    return setState(
        Json.object().put("hash", hash.toArray()).put("confirm", false),
        now -> !now.willTry(hash) && !now.runs(hash),
        onRefusal);
  }

  /** With a hash, this would make an image permanent that the chip has just reverted. */
  SlotList confirm(SmpRecord record) {
    return setState(
        Json.object().put("confirm", true),
        record::isOnOwnTrial,
        error -> report.warn("the HSM does not confirm its trial: " + error));
  }

  boolean erase() {
    Optional<SmpError> error = SmpError.in(client.write(SmpCommand.ERASE, Json.object()));
    error.ifPresent(refusal -> report.warn("the HSM does not erase its second slot: " + refusal));
    return error.isEmpty();
  }

  /**
   * Resets the chip until its list is as wanted, and returns the last list. A reset is repeated
   * only if the list shows that it did not work, since one too many would revert a trial. Only one
   * that was answered counts as a try, so that a noisy line is not blamed on the image.
   */
  SlotList restart(Predicate<SlotList> hasRestarted) {
    int answered = 0;
    for (int sent = 0; sent < MAX_SINGLE_REQUESTS; sent++) {
      Optional<ObjectNode> reply = client.writeOnce(SmpCommand.RESET, Json.object());
      long missedNanos = client.nowNanos() + RESET_DELAY_LIMIT.toNanos();
      client.pause(SILENCES.get(answered));
      SlotList chip = SlotList.ask(client, bootLimit());
      while (!hasRestarted.test(chip) && !chip.inRecovery() && client.nowNanos() < missedNanos) {
        client.pause(POLL_PAUSE);
        chip = SlotList.ask(client, bootLimit());
      }
      if (hasRestarted.test(chip)) {
        return chip;
      } else if (reply.isPresent() && ++answered == SILENCES.size()) {
        Optional<SmpError> refusal = SmpError.in(reply.get());
        if (refusal.isPresent()) {
          throw Kind.HSM.because("the HSM refuses to reset: " + refusal.get());
        }
        return chip;
      }
    }
    throw losesRequests("reset it");
  }

  int largestImage() {
    int smallest = Status.MAX_SLOT_BYTES;
    for (JsonNode image : client.read(SmpCommand.SLOT_INFO).path("images")) {
      for (JsonNode slot : image.path("slots")) {
        int size = image.path("image").asInt() == 0 ? slot.path("size").asInt() : 0;
        smallest = size > 0 ? Math.min(smallest, size) : smallest;
      }
    }
    return smallest;
  }

  /**
   * Marks or confirms an image, and returns the list after that. A request is repeated only while
   * the list shows that it is needed, since the chip may have restarted: serial recovery would take
   * a confirmation to mean the image that has just been reverted.
   */
  private SlotList setState(
      ObjectNode request, Predicate<SlotList> isNeeded, Consumer<SmpError> onRefusal) {
    for (int sent = 0; sent < MAX_SINGLE_REQUESTS; sent++) {
      Optional<ObjectNode> reply = client.writeOnce(SmpCommand.STATE, request);
      SlotList chip =
          reply
              .filter(SlotList::isFromFirmware)
              .map(list -> SlotList.of(list, /* inRecovery= */ false))
              .orElseGet(() -> SlotList.ask(client, bootLimit()));
      if (chip.inRecovery() || !isNeeded.test(chip)) {
        return chip;
      } else if (reply.isPresent()) {
        onRefusal.accept(reply.flatMap(SmpError::in).orElse(SmpError.UNKNOWN));
        return chip;
      }
    }
    throw losesRequests("mark or confirm an image");
  }

  private static Failure losesRequests(String purpose) {
    return Kind.HSM.because(
        "the HSM lists its images, but %d requests to %s have had no effect; check the line for noise"
            .formatted(MAX_SINGLE_REQUESTS, purpose));
  }

  private Duration bootLimit() {
    return Collections.max(List.of(BOOT_LIMIT, client.patience()));
  }
}
