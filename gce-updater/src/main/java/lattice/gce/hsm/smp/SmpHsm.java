package lattice.gce.hsm.smp;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Optional;
import java.util.function.Function;
import java.util.random.RandomGenerator;
import lattice.gce.fetch.DiskBudget;
import lattice.gce.hsm.Hsm;
import lattice.gce.hsm.HsmImage;
import lattice.gce.hsm.HsmStatus;
import lattice.gce.hsm.smp.SmpRecord.Known;
import lattice.gce.report.Reporter;
import lattice.gce.state.Disk;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.client.Line;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.release.Envelope;
import lattice.mailbox.release.Hardware;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.Version;

/**
 * A chip that runs MCUboot, as the pass sees it: its list of images, together with the GCE's record
 * of what it sent. The port is open only during a call, since other programs use it.
 */
public final class SmpHsm implements Hsm {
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
    return withPort(ImageCommands::list);
  }

  @Override
  public HsmStatus status() {
    return withPort(
        commands -> {
          SlotList chip = commands.list();
          return statusOf(chip, readRecord().seeing(chip), commands.largestImage());
        });
  }

  /** An image that is only pending is left for {@link #install}, which runs at a safe time. */
  @Override
  public Settled settle() {
    return withPort(
        commands -> {
          SlotList chip = outOfRecovery(commands);
          SmpRecord before = readRecord();
          Version was = confirmedImage(chip, before.seeing(chip)).version();
          if (before.isOnOwnTrial(chip)) {
            report.note(
                "confirming HSM "
                    + chip.onTrial().orElseThrow().version()
                    + ", which was left on trial");
            chip = commands.confirm(before);
          }
          SmpRecord record = store(before.seeing(chip));
          if (record.failedTrials() > before.failedTrials()) {
            report.warn(
                "the HSM has reverted "
                    + record.sent().orElseThrow().image().version()
                    + " since the last pass");
          }
          return new Settled(was, statusOf(chip, record, commands.largestImage()));
        });
  }

  @Override
  public HsmStatus install(
      Manifest release, Envelope envelope, byte[] file, Optional<byte[]> running) {
    var installer = new SmpInstaller(release, file, report);
    return withPort(
        commands -> {
          SlotList chip = installer.install(commands, readRecord(), this::store);
          return statusOf(chip, store(readRecord().seeing(chip)), commands.largestImage());
        });
  }

  /**
   * Recovery overwrites the running slot, so a reset first shows whether the chip has firmware. Its
   * list cannot: that leaves out a valid image that is to be loaded into RAM.
   */
  private SlotList outOfRecovery(ImageCommands commands) {
    SlotList chip = commands.list();
    if (!chip.inRecovery()) {
      return chip;
    }
    report.note("the HSM is in MCUboot's serial recovery; resetting it, to see if it has firmware");
    return commands.restart(now -> !now.inRecovery() || now.slots().isEmpty());
  }

  private static HsmImage confirmedImage(SlotList chip, SmpRecord record) {
    return chip.confirmed()
        .map(record::identify)
        .or(record::confirmed)
        .map(Known::image)
        .orElse(new HsmImage(Version.ZERO, Sha256.of(new byte[0])));
  }

  private HsmStatus statusOf(SlotList chip, SmpRecord record, int maxImageBytes) {
    boolean isOnOwnTrial = record.isOnOwnTrial(chip);
    return new HsmStatus(
        confirmedImage(chip, record),
        chip.hasNoFirmware(),
        chip.fault().filter(any -> !isOnOwnTrial),
        record
            .sent()
            .map(
                sent -> new HsmStatus.Candidate(sent.image(), isOnOwnTrial, record.failedTrials())),
        maxImageBytes,
        /* hasKeys= */ false,
        setup.hardware());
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

  private <T> T withPort(Function<ImageCommands, T> work) {
    synchronized (setup.line()) {
      try (Line line = setup.line()) {
        var client = new SmpClient(line, setup.patience(), random, report::note);
        return work.apply(new ImageCommands(client, report));
      }
    }
  }
}
