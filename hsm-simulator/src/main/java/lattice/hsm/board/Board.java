package lattice.hsm.board;

import java.util.random.RandomGenerator;
import lattice.mailbox.release.Manifest;

/** The hardware that the firmware can use. */
public interface Board {
  Profile profile();

  FlashLayout flash();

  FrontPanel panel();

  Console console();

  RandomGenerator entropy();

  /** How long the flash operations since the last call keep the processor busy. */
  long takeBusyNanos();

  /** Whether the flash work since the last call has erased anything. */
  boolean takeErased();

  /** Runs the self-test of an image on trial. */
  boolean passesSelfTest();

  /** Whether this confirmed image crashes as it starts. */
  boolean crashes(Manifest image);
}
