package lattice.tools.wire;

import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import lattice.hsm.wire.Direction;
import lattice.hsm.wire.Fault;
import lattice.hsm.wire.InternalState;
import lattice.hsm.wire.Wire;
import lattice.hsm.wire.WiredChip;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.release.Version;

/**
 * A wire to an external chip. Only the chip's port is accessible, so only line faults can be
 * injected.
 */
final class RemoteChip implements WiredChip {
  private final Wire wire;
  private final Consumer<byte[]> port;
  private long nowNanos;

  RemoteChip(Wire.Tap tap, Consumer<byte[]> port) {
    this.wire = new Wire(tap);
    this.port = port;
  }

  /** Takes bytes from the chip. They count as arriving at the time of the latest step. */
  void receive(byte[] bytes) {
    wire.put(Direction.TO_GCE, bytes, nowNanos, this::inject);
  }

  @Override
  public byte[] step(byte[] input, long timeNanos) {
    nowNanos = timeNanos;
    wire.put(Direction.TO_HSM, input, nowNanos, this::inject);
    port.accept(wire.take(Direction.TO_HSM, nowNanos));
    return wire.take(Direction.TO_GCE, nowNanos);
  }

  @Override
  public long deadlineNanos() {
    return wire.deadlineNanos();
  }

  @Override
  public boolean isPlugged() {
    return wire.isPlugged();
  }

  @Override
  public void inject(Fault fault) {
    if (!fault.isLineFault()) {
      throw needsSimulator("the fault '" + fault + "'");
    }
    wire.add(fault);
  }

  @Override
  public List<Fault> faults() {
    return wire.faults();
  }

  @Override
  public void clearFaults() {
    wire.clear();
  }

  @Override
  public Optional<InternalState> internalState() {
    return Optional.empty();
  }

  @Override
  public String press(List<String> words) {
    throw needsSimulator("the screen");
  }

  @Override
  public void setVersion(Version version) {
    throw needsSimulator("set-version");
  }

  private static Failure needsSimulator(String what) {
    return Kind.USAGE.because(
        what
            + " needs the simulator; this home has 'lattice-tools wire', which reaches only the"
            + " chip's line");
  }
}
