package lattice.hsm.board;

import java.util.random.RandomGenerator;

/** All that firmware can touch. It outlives restarts and power cuts. */
public final class Board {
  private final NorFlash chip;
  private final FlashLayout flash;
  private final Panel panel;
  private final Console console;
  private final RandomGenerator entropy;
  private long bootsToFail;

  public Board(NorFlash chip, Panel panel, Console console, RandomGenerator entropy) {
    this.chip = chip;
    this.flash = new FlashLayout(chip);
    this.panel = panel;
    this.console = console;
    this.entropy = entropy;
  }

  public FlashLayout flash() {
    return flash;
  }

  public Panel panel() {
    return panel;
  }

  public Console console() {
    return console;
  }

  public RandomGenerator entropy() {
    return entropy;
  }

  /** How long the flash work since the last call keeps the processor busy. */
  public long takeBusyNanos() {
    return chip.takeOwedNanos();
  }

  /** The self-test of an image on trial, which fails while that fault is set. */
  public boolean passesSelfTest() {
    boolean passes = bootsToFail == 0;
    bootsToFail = Math.max(0, bootsToFail - 1);
    return passes;
  }

  /** The flash chip with its fault controls, for the probe and not for firmware. */
  public NorFlash norFlash() {
    return chip;
  }

  public void failBoots(long count) {
    bootsToFail = count;
  }

  public long bootsToFail() {
    return bootsToFail;
  }
}
