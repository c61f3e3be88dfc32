package lattice.hsm.boot;

import java.util.Optional;
import lattice.mailbox.bytes.Text;
import lattice.mailbox.message.Status.Stage;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.TrustedKeys;

/**
 * Everything that the HSM stores about its images. It is one value in flash, so the version, the
 * rollback floor and the keys change atomically.
 *
 * @param confirmed the last confirmed release, whose version is the rollback floor
 * @param spare the release in the other slot, if there has been one
 */
public record BootRecord(
    TrustedKeys keys, int confirmedSlot, Manifest confirmed, Optional<Candidate> spare) {

  private static final int MAX_COUNT = 255;
  private static final int MAX_REASON_CHARACTERS = 200;

  /** The release in the spare slot, with the results of its trials. */
  public record Candidate(Manifest manifest, Stage stage, int failedTrials, String lastRevert) {}

  public int spareSlot() {
    return 1 - confirmedSlot;
  }

  public Stage stage() {
    return spare.map(Candidate::stage).orElse(Stage.PREVIOUS);
  }

  /** The release that runs after the bootloader has made its decision. */
  public Manifest running() {
    return stage() == Stage.TRIAL ? spare.orElseThrow().manifest() : confirmed;
  }

  /**
   * Assigns the spare slot to this release. The count of failed trials is kept if the slot already
   * had the same version and image.
   */
  public BootRecord receiving(Manifest release) {
    return with(
        spare
            .filter(old -> old.manifest().version().equals(release.version()))
            .filter(old -> old.manifest().sha256().equals(release.sha256()))
            .map(
                old ->
                    new Candidate(release, Stage.RECEIVING, old.failedTrials(), old.lastRevert()))
            .orElse(new Candidate(release, Stage.RECEIVING, 0, "")));
  }

  public BootRecord at(Stage stage) {
    Candidate old = spare.orElseThrow();
    return with(new Candidate(old.manifest(), stage, old.failedTrials(), old.lastRevert()));
  }

  BootRecord reverted(ResetCause cause) {
    Candidate old = spare.orElseThrow();
    int failed = Math.min(MAX_COUNT, old.failedTrials() + (cause.countsAsFailure() ? 1 : 0));
    String reason = Text.shorten(cause.description(), MAX_REASON_CHARACTERS);
    return with(new Candidate(old.manifest(), Stage.REVERTED, failed, reason));
  }

  /**
   * Makes the spare slot the confirmed one. No other step of an update raises the rollback floor or
   * changes the keys.
   */
  public BootRecord confirming(Manifest release) {
    var previous = new Candidate(confirmed, Stage.PREVIOUS, 0, "");
    return new BootRecord(keys.after(release), spareSlot(), release, Optional.of(previous));
  }

  private BootRecord with(Candidate candidate) {
    return new BootRecord(keys, confirmedSlot, confirmed, Optional.of(candidate));
  }
}
