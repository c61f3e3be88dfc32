package lattice.gce.hsm.smp;

import java.util.Arrays;
import java.util.function.Consumer;
import lattice.gce.hsm.HsmImage;
import lattice.gce.hsm.smp.SmpRecord.Known;
import lattice.gce.report.ReleaseFailure;
import lattice.gce.report.Reporter;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.client.UnreachableException;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.smp.McubootImage;
import lattice.mailbox.smp.SmpError;
import lattice.mailbox.terminal.Progress;

/**
 * Takes one release to a chip that runs MCUboot. The image is uploaded, marked for a test, booted,
 * found running by its hash, and only then confirmed.
 */
final class SmpInstaller {
  private static final int SWAP_ROOM_BYTES = 16 * 1024;

  private final Manifest release;
  private final byte[] image;
  private final Bytes hash;
  private final Reporter report;

  /** Refuses a file that is not an MCUboot image of this release. */
  SmpInstaller(Manifest release, byte[] file, Reporter report) {
    this.release = release;
    this.report = report;
    try {
      McubootImage parsed = McubootImage.ofRelease(file, release.version());
      hash = parsed.hash();
      // A padded file's trailer would mark the image by itself.
      image = Arrays.copyOf(file, parsed.size());
    } catch (MalformedException e) {
      throw refused(e.getMessage());
    }
  }

  /** Returns the chip's list once it runs this image, and would not revert it. */
  SlotList install(ImageCommands commands, SmpRecord before, Consumer<SmpRecord> store) {
    SlotList chip = withNoTrial(commands);
    var known = new Known(new HsmImage(release.version(), release.sha256()), hash);
    SmpRecord record = before.seeing(chip).sending(known);
    store.accept(record);
    if (chip.inRecovery()) {
      chip = recover(commands, chip);
    } else if (!chip.runs(hash)) {
      if (!chip.willTry(hash)) {
        upload(commands, chip);
        chip = markForTest(commands);
      }
      record = record.marking();
      store.accept(record);
      report.progress(new Progress("activating " + release.name(), image.length, image.length));
      if (chip.willTry(hash)) {
        chip = startTrial(commands);
      }
    }
    if (record.isOnOwnTrial(chip)) {
      chip = commands.confirm(record);
    }
    if (chip.runsConfirmed(hash)) {
      return chip;
    }
    requireFirmware(chip);
    store.accept(record.failing());
    if (!chip.runs(hash) && chip.hasPending(hash)) {
      commands.erase();
    }
    throw new ReleaseFailure(release.name(), cannotApply(whyItFailed(commands, chip)));
  }

  /** A chip takes no upload during a trial. This one is not of the release, so it is reverted. */
  private SlotList withNoTrial(ImageCommands commands) {
    SlotList chip = commands.list();
    if (chip.wouldRevert()) {
      report.note(
          "resetting the HSM, to revert " + chip.onTrial().get().version() + ", which is on trial");
      chip = commands.restart(now -> !now.inRecovery() && !now.wouldRevert());
    }
    if (chip.fault().isPresent()) {
      throw cannotApply(chip.fault().orElseThrow());
    }
    return chip;
  }

  private SlotList recover(ImageCommands commands, SlotList before) {
    upload(commands, before);
    SlotList chip = commands.restart(now -> !now.inRecovery());
    if (chip.hasNoFirmware()) {
      throw refused(
          "MCUboot's serial recovery took it, and does not start it; is it signed with the chip's key?");
    }
    return chip;
  }

  private void upload(ImageCommands commands, SlotList before) {
    report.note("sending " + release.name() + ": " + image.length + " bytes");
    for (boolean erased = false; ; erased = true) {
      try {
        new ImageUpload(commands.client(), image, this::reportSent)
            .run(() -> hasArrived(commands.list(), before));
        return;
      } catch (ImageUpload.RefusedException e) {
        if (erased || !e.error.meansSlotIsTaken() || !commands.erase()) {
          throw failureOf(e.error, "the HSM refused it: " + e.error + sizeHint(commands));
        }
      }
    }
  }

  private void reportSent(int bytes) {
    report.progress(new Progress("sending " + release.name(), bytes, image.length));
  }

  /**
   * Asked before an upload starts again. The chip may have restarted into serial recovery, which
   * would write that upload over firmware that works.
   */
  private boolean hasArrived(SlotList now, SlotList before) {
    if (!before.inRecovery()) {
      requireFirmware(now);
    }
    return now.holds(hash) && (before.inRecovery() || !before.holds(hash));
  }

  /**
   * An image that cannot be marked is erased, since MCUboot in a mode with no trial would start it
   * at the next reset.
   */
  private SlotList markForTest(ImageCommands commands) {
    SlotList chip =
        commands.markForTest(
            hash,
            error -> {
              commands.erase();
              String advice =
                  error.equals(SmpError.UNSUPPORTED) ? "; build MCUboot in a swap mode" : "";
              throw failureOf(error, "the HSM does not mark it for a test: " + error + advice);
            });
    requireFirmware(chip);
    return chip;
  }

  private SlotList startTrial(ImageCommands commands) {
    try {
      return commands.restart(now -> !now.inRecovery() && !now.hasPending(hash));
    } catch (UnreachableException e) {
      report.warn(
          "the HSM was reset to try "
              + release.version()
              + ", and does not answer; if that image hangs or lacks SMP, a power cycle reverts it");
      throw e;
    }
  }

  private String whyItFailed(ImageCommands commands, SlotList chip) {
    String runs = "the HSM runs " + chip.active().orElseThrow().version();
    if (chip.runs(hash)) {
      return "the HSM does not confirm it; it stays on trial, and a reset reverts it";
    } else if (chip.hasPending(hash)) {
      return "it is still pending after %d resets, so it is too large for MCUboot's swap, or the HSM does not reset; %s"
          .formatted(ImageCommands.SILENCES.size(), runs);
    } else if (chip.holds(hash)) {
      return "the HSM restarted before it was confirmed, so MCUboot reverted it, and " + runs;
    }
    return "MCUboot erased it, as it does with an image that is damaged, not signed by its own key, or a downgrade that it forbids%s; %s"
        .formatted(sizeHint(commands), runs);
  }

  /** An image that fits its slot but not a swap is refused in many ways, and none says so. */
  private String sizeHint(ImageCommands commands) {
    int slotBytes = commands.largestImage();
    return image.length <= slotBytes && image.length > slotBytes - SWAP_ROOM_BYTES
        ? "; it may be too large, as it has %d of the slot's %d bytes, and a swap needs some sectors"
            .formatted(image.length, slotBytes)
        : "";
  }

  private void requireFirmware(SlotList chip) {
    if (chip.inRecovery()) {
      throw cannotApply("the HSM has started MCUboot's serial recovery, and not its firmware");
    }
  }

  private Failure failureOf(SmpError error, String reason) {
    return error.blamesImage() ? refused(reason) : cannotApply(reason);
  }

  private Failure refused(String reason) {
    return new ReleaseFailure(release.name(), cannotApply(reason).lasting());
  }

  private Failure cannotApply(String reason) {
    return Kind.HSM.because("cannot apply " + release.name() + ": " + reason);
  }
}
