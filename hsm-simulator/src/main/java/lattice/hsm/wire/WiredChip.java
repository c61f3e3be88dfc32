package lattice.hsm.wire;

import java.util.List;
import java.util.Optional;
import lattice.mailbox.release.Version;

/** A chip behind a {@link Wire}, simulated or not, as its port and the debug port see it. */
public interface WiredChip {
  /** Takes bytes from the GCE, or none, runs up to this time, and returns bytes for the GCE. */
  byte[] step(byte[] input, long nowNanos);

  /** The time at which the chip needs its next step, even if no input arrives. */
  long deadlineNanos();

  boolean isPlugged();

  /** Injects a fault, which starts at the time of the latest step. */
  void inject(Fault fault);

  /** The active faults, each with its remaining count or time. */
  List<Fault> faults();

  void clearFaults();

  /** The chip's internal state, or nothing if only its line can be reached. */
  Optional<InternalState> internalState();

  /** Runs a command on the front panel, and returns its output. */
  String press(List<String> words);

  /** Stops the chip, lets the factory set its version, and boots it at the next step. */
  void setVersion(Version version);
}
