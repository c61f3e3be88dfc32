package lattice.gce.hsm.smp;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.random.RandomGenerator;
import lattice.gce.fetch.DiskBudget;
import lattice.gce.hsm.Hsm;
import lattice.gce.hsm.HsmImage;
import lattice.gce.hsm.HsmStatus;
import lattice.gce.hsm.smp.SmpRecord.Known;
import lattice.gce.report.ReleaseFailure;
import lattice.gce.report.Reporter;
import lattice.gce.state.Disk;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.client.Line;
import lattice.mailbox.client.UnreachableException;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.message.Status;
import lattice.mailbox.release.Envelope;
import lattice.mailbox.release.Hardware;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.Version;
import lattice.mailbox.smp.McubootImage;
import lattice.mailbox.smp.SmpCommand;
import lattice.mailbox.smp.SmpError;
import lattice.mailbox.terminal.Progress;

/**
 * A chip that runs MCUboot. An image is uploaded, marked for a test, booted, found running by its
 * hash, and only then confirmed. The port is open only during a call, since other programs use it.
 */
public final class SmpHsm implements Hsm {
  private static final Duration BOOT_LIMIT = Duration.ofMinutes(3);

  /** How often a reset, a mark or a confirmation is sent, if the line loses them. */
  private static final int MAX_SINGLE_REQUESTS = 20;

  /** Firmware answers on for a moment after a reset. One that still does by now has missed it. */
  private static final Duration RESET_DELAY_LIMIT = Duration.ofSeconds(6);

  /**
   * How long it stays silent after each reset in turn. A bootloader that waits for a request at its
   * start goes into recovery if one comes.
   */
  private static final List<Duration> SILENCES =
      List.of(Duration.ofMillis(500), Duration.ofSeconds(3), Duration.ofSeconds(15));

  private static final int SWAP_ROOM_BYTES = 16 * 1024;
  private static final Duration POLL_PAUSE = Duration.ofMillis(200);

  /**
   * Where the chip is, and where the GCE keeps its record of it.
   *
   * @param patience how long to wait for a chip that is not there
   * @param hardware the board's id, which stands for the chip's
   */
  public record Setup(
      Line line, Duration patience, Path folder, Disk disk, Optional<Hardware> hardware) {}

  private final Setup setup;
  private final Path recordFile;
  private final RandomGenerator random;
  private final Reporter report;

  public SmpHsm(Setup setup, RandomGenerator random, Reporter report) {
    this.setup = setup;
    this.recordFile = setup.folder().resolve("smp.json");
    this.random = random;
    this.report = report;
  }

  public SlotList slots() {
    return withPort(client -> SlotList.ask(client, client.patience()));
  }

  @Override
  public HsmStatus status() {
    return withPort(
        client -> {
          SlotList chip = SlotList.ask(client, client.patience());
          return statusOf(chip, readRecord().seeing(chip), largestImage(client));
        });
  }

  /** An image that is only pending is left for {@link #install}, which runs at a safe time. */
  @Override
  public HsmStatus settle() {
    return withPort(
        client -> {
          SlotList chip = outOfRecovery(client);
          SmpRecord before = readRecord();
          if (before.isOnOwnTrial(chip)) {
            report.note(
                "confirming HSM "
                    + chip.onTrial().orElseThrow().version()
                    + ", which was left on trial");
            chip = confirm(client, before);
          }
          SmpRecord record = store(before.seeing(chip));
          if (record.failedTrials() > before.failedTrials()) {
            report.warn(
                "the HSM has reverted "
                    + record.sent().orElseThrow().image().version()
                    + " since the last pass");
          }
          return statusOf(chip, record, largestImage(client));
        });
  }

  @Override
  public HsmStatus install(
      Manifest release, Envelope envelope, byte[] file, Optional<byte[]> running) {
    McubootImage image;
    try {
      image = McubootImage.ofRelease(file, release.version());
    } catch (MalformedException e) {
      throw refused(release, e.getMessage());
    }
    var known = new Known(new HsmImage(release.version(), release.sha256()), image.hash());
    return withPort(
        client -> {
          SlotList chip = withNoTrial(client, release);
          SmpRecord record = store(readRecord().seeing(chip).sending(known));
          // A padded file's trailer would mark the image by itself.
          byte[] bytes = Arrays.copyOf(file, image.size());
          if (chip.inRecovery()) {
            chip = recover(client, release, bytes, image.hash(), chip);
          } else if (!chip.runs(image.hash())) {
            if (!chip.willTry(image.hash())) {
              upload(client, release, bytes, image.hash(), chip);
              chip = markForTest(client, release, image.hash());
            }
            record = store(record.marking());
            report.progress(
                new Progress("activating " + release.name(), bytes.length, bytes.length));
            if (chip.willTry(image.hash())) {
              chip = startTrial(client, release, image.hash());
            }
          }
          if (record.isOnOwnTrial(chip)) {
            chip = confirm(client, record);
          }
          return finish(client, release, bytes.length, chip, record);
        });
  }

  /** Success is what the chip now says: it runs this image, and would not revert it. */
  private HsmStatus finish(
      SmpClient client, Manifest release, int imageBytes, SlotList chip, SmpRecord record) {
    Bytes hash = record.sent().orElseThrow().hash();
    if (chip.runsConfirmed(hash)) {
      return statusOf(chip, store(record.seeing(chip)), largestImage(client));
    }
    requireFirmware(release, chip);
    store(record.failing());
    String runs = chip.active().orElseThrow().version().toString();
    String why;
    if (chip.runs(hash)) {
      why = "the HSM does not confirm it; it stays on trial, and a reset reverts it";
    } else if (chip.hasPending(hash)) {
      erase(client);
      why =
          "it is still pending after "
              + SILENCES.size()
              + " resets, so it is too large for MCUboot's swap, or the HSM does not reset; the HSM runs "
              + runs;
    } else if (chip.holds(hash)) {
      why =
          "the HSM restarted before it was confirmed, so MCUboot reverted it, and the HSM runs "
              + runs;
    } else {
      why =
          "MCUboot erased it, as it does with an image that is damaged, not signed by its own key, or a downgrade that it forbids"
              + sizeHint(client, imageBytes)
              + "; the HSM runs "
              + runs;
    }
    throw new ReleaseFailure(release.name(), cannotApply(release, why));
  }

  /** A chip takes no upload during a trial. This one is not of the release, so it is reverted. */
  private SlotList withNoTrial(SmpClient client, Manifest release) {
    SlotList chip = SlotList.ask(client, client.patience());
    if (chip.wouldRevert()) {
      report.note(
          "resetting the HSM, to revert " + chip.onTrial().get().version() + ", which is on trial");
      chip = restart(client, now -> !now.inRecovery() && !now.wouldRevert());
    }
    if (faultOf(chip).isPresent()) {
      throw cannotApply(release, faultOf(chip).orElseThrow());
    }
    return chip;
  }

  /**
   * Recovery overwrites the running slot, so a reset first shows whether the chip has firmware. Its
   * list cannot: that leaves out a valid image that is to be loaded into RAM.
   */
  private SlotList outOfRecovery(SmpClient client) {
    SlotList chip = SlotList.ask(client, client.patience());
    if (!chip.inRecovery()) {
      return chip;
    }
    report.note("the HSM is in MCUboot's serial recovery; resetting it, to see if it has firmware");
    return restart(client, now -> !now.inRecovery() || now.slots().isEmpty());
  }

  private SlotList recover(
      SmpClient client, Manifest release, byte[] image, Bytes hash, SlotList before) {
    upload(client, release, image, hash, before);
    SlotList chip = restart(client, now -> !now.inRecovery());
    if (chip.hasNoFirmware()) {
      throw refused(
          release,
          "MCUboot's serial recovery took it, and does not start it; is it signed with the chip's key?");
    }
    return chip;
  }

  private void upload(
      SmpClient client, Manifest release, byte[] image, Bytes hash, SlotList before) {
    report.note("sending " + release.name() + ": " + image.length + " bytes");
    for (boolean erased = false; ; erased = true) {
      try {
        new ImageUpload(
                client,
                image,
                taken ->
                    report.progress(new Progress("sending " + release.name(), taken, image.length)))
            .run(() -> hasArrived(client, release, hash, before));
        return;
      } catch (ImageUpload.RefusedException e) {
        if (erased || !e.error.meansSlotIsTaken() || !erase(client)) {
          throw failureOf(
              release, e.error, "the HSM refused it: " + e.error + sizeHint(client, image.length));
        }
      }
    }
  }

  /**
   * Asked before an upload starts again. The chip may have restarted into serial recovery, which
   * would write that upload over firmware that works.
   */
  private static boolean hasArrived(
      SmpClient client, Manifest release, Bytes hash, SlotList before) {
    SlotList chip = SlotList.ask(client, client.patience());
    if (!before.inRecovery()) {
      requireFirmware(release, chip);
    }
    return chip.holds(hash) && (before.inRecovery() || !before.holds(hash));
  }

  /**
   * An image that cannot be marked is erased, since MCUboot in a mode with no trial would start it
   * at the next reset. If the chip has been reset meanwhile, the image runs already.
   */
  private SlotList markForTest(SmpClient client, Manifest release, Bytes hash) {
    SlotList chip =
        setState(
            client,
            Json.object().put("hash", hash.toArray()).put("confirm", false),
            now -> !now.willTry(hash) && !now.runs(hash),
            error -> {
              erase(client);
              String advice =
                  error.equals(SmpError.UNSUPPORTED) ? "; build MCUboot in a swap mode" : "";
              throw failureOf(
                  release, error, "the HSM does not mark it for a test: " + error + advice);
            });
    requireFirmware(release, chip);
    return chip;
  }

  private SlotList startTrial(SmpClient client, Manifest release, Bytes hash) {
    try {
      return restart(client, now -> !now.inRecovery() && !now.hasPending(hash));
    } catch (UnreachableException e) {
      report.warn(
          "the HSM was reset to try "
              + release.version()
              + ", and does not answer; if that image hangs or lacks SMP, a power cycle reverts it");
      throw e;
    }
  }

  /** With a hash, this would make an image permanent that the chip has just reverted. */
  private SlotList confirm(SmpClient client, SmpRecord record) {
    return setState(
        client,
        Json.object().put("confirm", true),
        record::isOnOwnTrial,
        error -> report.warn("the HSM does not confirm its trial: " + error));
  }

  /**
   * Marks or confirms an image, and returns the list after that. A request is repeated only while
   * the list shows that it is needed, since the chip may have restarted: serial recovery would take
   * a confirmation to mean the image that has just been reverted.
   */
  private static SlotList setState(
      SmpClient client,
      ObjectNode request,
      Predicate<SlotList> isNeeded,
      Consumer<SmpError> onRefusal) {
    for (int sent = 0; sent < MAX_SINGLE_REQUESTS; sent++) {
      Optional<ObjectNode> reply = client.writeOnce(SmpCommand.STATE, request);
      SlotList chip =
          reply
              .filter(SlotList::isFromFirmware)
              .map(list -> SlotList.of(list, /* inRecovery= */ false))
              .orElseGet(() -> SlotList.ask(client, bootLimit(client)));
      if (chip.inRecovery() || !isNeeded.test(chip)) {
        return chip;
      } else if (reply.isPresent()) {
        onRefusal.accept(reply.flatMap(SmpError::in).orElse(SmpError.UNKNOWN));
        return chip;
      }
    }
    throw losesRequests("mark or confirm an image");
  }

  private boolean erase(SmpClient client) {
    Optional<SmpError> error = SmpError.in(client.write(SmpCommand.ERASE, Json.object()));
    error.ifPresent(refusal -> report.warn("the HSM does not erase its second slot: " + refusal));
    return error.isEmpty();
  }

  /**
   * Resets the chip until its list is as wanted, and returns the last list. A reset is repeated
   * only if the list shows that it did not work, since one too many would revert a trial. Only one
   * that was answered counts as a try, so that a noisy line is not blamed on the image.
   */
  private static SlotList restart(SmpClient client, Predicate<SlotList> hasRestarted) {
    int answered = 0;
    for (int sent = 0; sent < MAX_SINGLE_REQUESTS; sent++) {
      Optional<ObjectNode> reply = client.writeOnce(SmpCommand.RESET, Json.object());
      long missedNanos = client.nowNanos() + RESET_DELAY_LIMIT.toNanos();
      client.pause(SILENCES.get(answered));
      SlotList chip = SlotList.ask(client, bootLimit(client));
      while (!hasRestarted.test(chip) && !chip.inRecovery() && client.nowNanos() < missedNanos) {
        client.pause(POLL_PAUSE);
        chip = SlotList.ask(client, bootLimit(client));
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

  private static Failure losesRequests(String purpose) {
    return Kind.HSM.because(
        "the HSM lists its images, but %d requests to %s have had no effect; check the line for noise"
            .formatted(MAX_SINGLE_REQUESTS, purpose));
  }

  private static Duration bootLimit(SmpClient client) {
    return Collections.max(List.of(BOOT_LIMIT, client.patience()));
  }

  private static void requireFirmware(Manifest release, SlotList chip) {
    if (chip.inRecovery()) {
      throw cannotApply(
          release, "the HSM has started MCUboot's serial recovery, and not its firmware");
    }
  }

  /** An image that fits its slot but not a swap is refused in many ways, and none says so. */
  private static String sizeHint(SmpClient client, int imageBytes) {
    int slotBytes = largestImage(client);
    return imageBytes <= slotBytes && imageBytes > slotBytes - SWAP_ROOM_BYTES
        ? "; it may be too large, as it has %d of the slot's %d bytes, and a swap needs some sectors"
            .formatted(imageBytes, slotBytes)
        : "";
  }

  private static int largestImage(SmpClient client) {
    int smallest = Status.MAX_SLOT_BYTES;
    for (JsonNode image : client.read(SmpCommand.SLOT_INFO).path("images")) {
      for (JsonNode slot : image.path("slots")) {
        int size = image.path("image").asInt() == 0 ? slot.path("size").asInt() : 0;
        smallest = size > 0 ? Math.min(smallest, size) : smallest;
      }
    }
    return smallest;
  }

  private HsmStatus statusOf(SlotList chip, SmpRecord record, int maxImageBytes) {
    HsmImage confirmed =
        chip.confirmed()
            .map(record::identify)
            .or(record::confirmed)
            .map(Known::image)
            .orElse(new HsmImage(Version.ZERO, Sha256.of(new byte[0])));
    boolean isOnOwnTrial = record.isOnOwnTrial(chip);
    return new HsmStatus(
        confirmed,
        chip.hasNoFirmware(),
        faultOf(chip).filter(any -> !isOnOwnTrial),
        record
            .sent()
            .map(
                sent -> new HsmStatus.Candidate(sent.image(), isOnOwnTrial, record.failedTrials())),
        maxImageBytes,
        /* hasKeys= */ false,
        setup.hardware());
  }

  private static Optional<String> faultOf(SlotList chip) {
    if (chip.inRecovery()) {
      return chip.confirmed()
          .map(
              slot ->
                  "the HSM is in MCUboot's serial recovery, though it has the valid image "
                      + slot.version()
                      + "; if a reset does not end that, check its recovery pin");
    }
    return chip.onTrial()
        .filter(any -> chip.wouldRevert())
        .map(
            slot ->
                "the HSM runs "
                    + slot.version()
                    + " on trial, which this updater has not sent and so does not confirm; confirm it by hand, or reset the HSM to revert it");
  }

  private SmpRecord readRecord() {
    return SmpRecord.read(recordFile, report::warn);
  }

  private SmpRecord store(SmpRecord record) {
    try {
      if (!record.equals(readRecord())) {
        new DiskBudget(setup.folder(), setup.disk()).write(recordFile, record.toBytes());
      }
      return record;
    } catch (IOException e) {
      throw Kind.STORAGE.because("cannot write " + recordFile, e);
    }
  }

  private <T> T withPort(Function<SmpClient, T> work) {
    synchronized (setup.line()) {
      try (Line line = setup.line()) {
        return work.apply(new SmpClient(line, setup.patience(), random, report::note));
      }
    }
  }

  private static Failure failureOf(Manifest release, SmpError error, String reason) {
    return error.blamesImage() ? refused(release, reason) : cannotApply(release, reason);
  }

  private static Failure refused(Manifest release, String reason) {
    return new ReleaseFailure(release.name(), cannotApply(release, reason).lasting());
  }

  private static Failure cannotApply(Manifest release, String reason) {
    return Kind.HSM.because("cannot apply " + release.name() + ": " + reason);
  }
}
