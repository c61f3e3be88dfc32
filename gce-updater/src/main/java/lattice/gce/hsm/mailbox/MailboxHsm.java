package lattice.gce.hsm.mailbox;

import java.util.Optional;
import java.util.function.Predicate;
import lattice.gce.hsm.Hsm;
import lattice.gce.hsm.HsmImage;
import lattice.gce.hsm.HsmStatus;
import lattice.gce.report.Reporter;
import lattice.mailbox.client.Mailbox;
import lattice.mailbox.encoding.Encoding;
import lattice.mailbox.encoding.Payload;
import lattice.mailbox.message.Status;
import lattice.mailbox.release.Envelope;
import lattice.mailbox.release.Manifest;

/** A chip that speaks the mailbox protocol. */
public final class MailboxHsm implements Hsm {
  /** Makes the form of an image that is to be sent, as {@link Payload#best} does. */
  public interface Encoder {
    Payload best(byte[] image, Optional<byte[]> base, Predicate<Encoding> isUsable);
  }

  private static final String NOT_RUNNING =
      "HSM %s does not run: the chip has been reset, and only its bootloader answers; if that lasts, the firmware crashes as it starts, and needs a newer release";

  private final HsmInstaller installer;
  private final Encoder encoder;
  private Optional<Status> latest = Optional.empty();

  public MailboxHsm(Mailbox mailbox, Encoder encoder, Reporter report) {
    this.encoder = encoder;
    this.installer = new HsmInstaller(mailbox, report);
  }

  public static HsmStatus statusOf(Status status) {
    return new HsmStatus(
        imageOf(status.confirmed()),
        status.recovering(),
        Optional.of(NOT_RUNNING.formatted(status.confirmed().version()))
            .filter(any -> status.inBootloader()),
        status
            .spare()
            .filter(spare -> spare.stage() != Status.Stage.PREVIOUS)
            .map(
                spare ->
                    new HsmStatus.Candidate(
                        imageOf(spare.image()),
                        spare.stage() == Status.Stage.TRIAL,
                        spare.failedTrials())),
        Math.min(status.slotBytes(), Status.MAX_SLOT_BYTES),
        status.trustedKeys() > 0,
        status.hardware());
  }

  @Override
  public HsmStatus status() {
    return statusOf(installer.status());
  }

  @Override
  public Settled settle() {
    Status before = installer.status();
    return new Settled(before.confirmed().version(), remember(installer.settle(before)));
  }

  @Override
  public HsmStatus install(
      Manifest release, Envelope envelope, byte[] image, Optional<byte[]> running) {
    return remember(
        installer.install(
            latest.orElseThrow(),
            release,
            envelope,
            isUsable -> encoder.best(image, running, isUsable)));
  }

  private HsmStatus remember(Status status) {
    latest = Optional.of(status);
    return statusOf(status);
  }

  private static HsmImage imageOf(Status.Image image) {
    return new HsmImage(image.version(), image.sha256());
  }
}
