package lattice.mailbox.message;

import java.util.Optional;
import lattice.mailbox.bytes.Coded;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.link.LinkCounters;
import lattice.mailbox.release.Hardware;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.Version;

/**
 * What the HSM holds in its two slots.
 *
 * @param recovering whether the confirmed image is damaged, so that only the bootloader runs
 * @param confirmed the last confirmed image, whose version is the rollback floor
 * @param confirmedSlot where that image is: 0 for A, 1 for B
 * @param trustedKeys how many keys it trusts; with none it is a development device
 * @param prompting whether its firmware holds back a restart, as it does for a prompt on its screen
 * @param inBootloader whether the bootloader answers after a reset, though the confirmed image is
 *     whole
 */
public record Status(
    boolean recovering,
    Image confirmed,
    int confirmedSlot,
    Optional<Spare> spare,
    int slotBytes,
    int trustedKeys,
    LinkCounters counters,
    Optional<Hardware> hardware,
    boolean prompting,
    boolean inBootloader)
    implements Reply {

  /** No HSM has larger slots, which bounds what the GCE must hold in memory. */
  public static final int MAX_SLOT_BYTES = 8 * 1024 * 1024;

  /** A status that firmware gives, or a bootloader in recovery. */
  public Status(
      boolean recovering,
      Image confirmed,
      int confirmedSlot,
      Optional<Spare> spare,
      int slotBytes,
      int trustedKeys,
      LinkCounters counters,
      Optional<Hardware> hardware,
      boolean prompting) {
    this(
        recovering,
        confirmed,
        confirmedSlot,
        spare,
        slotBytes,
        trustedKeys,
        counters,
        hardware,
        prompting,
        false);
  }

  /** A firmware image. */
  public record Image(Version version, int bytes, Sha256 sha256) {
    public boolean isOf(Manifest release) {
      return version.equals(release.version()) && sha256.equals(release.sha256());
    }
  }

  /**
   * The other slot.
   *
   * @param failedTrials how often this image has failed by its own fault
   * @param lastRevert why it was last reverted, or empty
   */
  public record Spare(Image image, Stage stage, int failedTrials, String lastRevert) {}

  /** Where the spare slot's image stands. */
  public enum Stage implements Coded {
    /** It was the confirmed image before the present one. */
    PREVIOUS(0),
    RECEIVING(1),
    /** It is whole and checked, and the next boot tries it. */
    PENDING(2),
    /** It is running, and the next boot reverts it unless it is confirmed first. */
    TRIAL(3),
    REVERTED(4);

    private final int code;

    Stage(int code) {
      this.code = code;
    }

    @Override
    public int code() {
      return code;
    }
  }

  public Optional<Image> onTrial() {
    return spare.filter(slot -> slot.stage() == Stage.TRIAL).map(Spare::image);
  }

  /** Whether an image is ready, and the restart into it waits for the firmware. */
  public boolean holdsRestart() {
    return prompting && spare.filter(slot -> slot.stage() == Stage.PENDING).isPresent();
  }

  /** What a confirmation of this image makes of it: the slots trade roles. */
  public Status confirming(Image image) {
    return new Status(
        false,
        image,
        1 - confirmedSlot,
        Optional.of(new Spare(confirmed, Stage.PREVIOUS, 0, "")),
        slotBytes,
        trustedKeys,
        counters,
        hardware,
        false);
  }

  public Image running() {
    return onTrial().orElse(confirmed);
  }
}
