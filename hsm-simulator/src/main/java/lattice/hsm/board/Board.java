package lattice.hsm.board;

import java.util.random.RandomGenerator;
import lattice.mailbox.release.Manifest;

/** All that firmware can touch. */
public interface Board {
  Profile profile();

  FlashLayout flash();

  FrontPanel panel();

  Console console();

  RandomGenerator entropy();

  /** How long the flash work since the last call keeps the processor busy. */
  long takeBusyNanos();

  /** Whether the flash work since the last call has erased anything. */
  boolean takeErased();

  /** The self-test of an image on trial. */
  boolean passesSelfTest();

  /** Whether this confirmed image crashes as it starts. */
  boolean crashes(Manifest image);
}
