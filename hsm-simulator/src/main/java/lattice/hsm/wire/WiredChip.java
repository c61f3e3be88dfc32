package lattice.hsm.wire;

import java.util.List;
import java.util.Optional;
import lattice.mailbox.release.Version;

/** A chip behind a {@link Wire}, simulated or not, as its port and the debug port see it. */
public interface WiredChip {
  /** Takes bytes from the GCE, or none, runs up to this time, and returns bytes for the GCE. */
  byte[] step(byte[] input, long nowNanos);

  /** When it next needs a step, even with no input. */
  long deadlineNanos();

  boolean isPlugged();

  /** Sets a fault, as of the latest step. */
  void inject(Fault fault);

  /** The faults that are set, with what remains of each. */
  List<Fault> faults();

  void clearFaults();

  /** Nothing, for a chip of which only the line can be reached. */
  Optional<InternalState> internalState();

  /** Works the front panel, and returns what it says. */
  String press(List<String> words);

  /** Stops the chip, lets the factory set its version, and boots it at the next step. */
  void setVersion(Version version);
}
