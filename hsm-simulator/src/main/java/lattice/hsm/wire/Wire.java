package lattice.hsm.wire;

import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;
import java.util.stream.Stream;
import lattice.hsm.wire.Fault.Baud;
import lattice.hsm.wire.Fault.Effect;
import lattice.hsm.wire.Fault.Noise;
import lattice.hsm.wire.Fault.OnFrames;
import lattice.hsm.wire.Fault.Outage;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.frame.FrameCodec;

/** The stretch of line between the port and the chip, where faults strike frames. */
public final class Wire {
  private static final int MAX_FAULTS = 32;

  /** Sees each frame as it was before the faults, and which of them struck it. */
  @FunctionalInterface
  public interface Tap {
    void see(Direction direction, byte[] frame, List<Effect> struck, long nowNanos);
  }

  private final Lane toHsm = new Lane();
  private final Lane toGce = new Lane();

  /** Each fault, as it now stands, under its own source of chance. */
  private final Map<SplittableRandom, Fault> faults = new LinkedHashMap<>();

  private final Tap tap;

  public Wire(Tap tap) {
    this.tap = tap;
  }

  public void add(OnFrames fault) {
    add(fault, fault.seed());
  }

  public void add(Noise fault) {
    add(fault, fault.seed());
  }

  public void add(Baud fault) {
    Stream.of(Direction.TO_HSM, Direction.TO_GCE)
        .filter(fault.direction()::includes)
        .forEach(direction -> lane(direction).limit(fault.baud()));
  }

  private void add(Fault fault, long seed) {
    if (faults.size() == MAX_FAULTS) {
      throw new MalformedException(MAX_FAULTS + " faults are set already; clear them first");
    }
    faults.put(new SplittableRandom(seed), fault);
  }

  public List<Fault> faults() {
    Stream<Fault> limits =
        Stream.of(Direction.TO_HSM, Direction.TO_GCE)
            .filter(direction -> lane(direction).baud() > 0)
            .map(direction -> new Baud(direction, lane(direction).baud()));
    return Stream.concat(faults.values().stream(), limits).toList();
  }

  public void clear() {
    faults.clear();
    toHsm.clear();
    toGce.clear();
  }

  /** Sends bytes along the wire, and reports any outage that their passing sets off. */
  public void put(Direction direction, byte[] bytes, long nowNanos, Consumer<Outage> outages) {
    for (byte[] piece : lane(direction).splitter.split(bytes)) {
      var frame = new Transit(FrameCodec.delimit(piece));
      for (var entry : faults.entrySet()) {
        if (entry.getValue() instanceof OnFrames fault && fault.direction().includes(direction)) {
          entry.setValue(strike(frame, fault, entry.getKey(), outages));
        } else if (entry.getValue() instanceof Noise fault
            && fault.direction().includes(direction)) {
          strike(frame, fault, entry.getKey());
        }
      }
      faults.values().removeIf(fault -> fault instanceof OnFrames counted && counted.count() == 0);
      tap.see(direction, piece, frame.suffered(), nowNanos);
      lane(direction).put(frame, nowNanos);
    }
  }

  /** The bytes that have reached the far end by now. */
  public byte[] take(Direction direction, long nowNanos) {
    return lane(direction).take(nowNanos);
  }

  public long deadlineNanos() {
    return Math.min(toHsm.deadlineNanos(), toGce.deadlineNanos());
  }

  private static OnFrames strike(
      Transit frame, OnFrames fault, RandomGenerator random, Consumer<Outage> outages) {
    if (fault.after() > 0) {
      return fault.with(fault.after() - 1, fault.count());
    }
    if (random.nextDouble() >= fault.rate()) {
      return fault;
    }
    frame.suffer(fault.effect(), fault.time(), random);
    if (fault.effect().isOutage()) {
      outages.accept(new Outage(fault.effect(), fault.time()));
    }
    return fault.count() == OnFrames.ENDLESS ? fault : fault.with(0, fault.count() - 1);
  }

  /** Draws the gaps between errors, which are geometric. */
  private static void strike(Transit frame, Noise noise, RandomGenerator random) {
    double units = frame.bytes().length * (noise.effect() == Effect.FLIP ? Byte.SIZE : 1.0);
    for (double at = gap(noise, random); at < units; at += 1 + gap(noise, random)) {
      frame.suffer(noise.effect(), Duration.ZERO, random);
    }
  }

  private static double gap(Noise noise, RandomGenerator random) {
    return Math.floor(Math.log(1 - random.nextDouble()) / Math.log1p(-noise.rate()));
  }

  private Lane lane(Direction direction) {
    return direction == Direction.TO_HSM ? toHsm : toGce;
  }
}
