package lattice.hsm.machine;

import java.util.Optional;
import java.util.random.RandomGenerator;
import lattice.hsm.board.Board;
import lattice.hsm.board.Console;
import lattice.hsm.board.FlashLayout;
import lattice.hsm.board.FrontPanel;
import lattice.hsm.board.Profile;
import lattice.mailbox.release.Manifest;

/** The board and its fault controls. It keeps its state across restarts and power cuts. */
public final class SimulatedBoard implements Board {
  private final Profile profile;
  private final NorFlash chip;
  private final FlashLayout flash;
  private final FrontPanel panel;
  private final Console console;
  private final RandomGenerator entropy;
  private long bootsToFail;
  private long crashesLeft;
  private Optional<Manifest> crashingImage = Optional.empty();

  public SimulatedBoard(
      Profile profile, NorFlash chip, FrontPanel panel, Console console, RandomGenerator entropy) {
    this.profile = profile;
    this.chip = chip;
    this.flash = new FlashLayout(chip);
    this.panel = panel;
    this.console = console;
    this.entropy = entropy;
  }

  @Override
  public Profile profile() {
    return profile;
  }

  @Override
  public boolean takeErased() {
    return chip.takeErased();
  }

  @Override
  public FlashLayout flash() {
    return flash;
  }

  @Override
  public FrontPanel panel() {
    return panel;
  }

  @Override
  public Console console() {
    return console;
  }

  @Override
  public RandomGenerator entropy() {
    return entropy;
  }

  @Override
  public long takeBusyNanos() {
    return chip.takeBusyNanos();
  }

  @Override
  public boolean passesSelfTest() {
    boolean passes = bootsToFail == 0;
    bootsToFail = Math.max(0, bootsToFail - 1);
    return passes;
  }

  @Override
  public boolean crashes(Manifest image) {
    boolean crashes = crashesLeft > 0 && crashingImage.equals(Optional.of(image));
    crashesLeft = crashes ? crashesLeft - (crashesLeft == Long.MAX_VALUE ? 0 : 1) : 0;
    return crashes;
  }

  /**
   * Makes the image crash at its next {@code starts} boots, or until another image is confirmed.
   */
  void crash(Optional<Manifest> image, long starts) {
    crashingImage = image;
    crashesLeft = starts;
  }

  long crashesLeft() {
    return crashesLeft;
  }

  NorFlash norFlash() {
    return chip;
  }

  void failBoots(long count) {
    bootsToFail = count;
  }

  long bootsToFail() {
    return bootsToFail;
  }
}
