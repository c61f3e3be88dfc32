package lattice.hsm.wire;

import java.io.ByteArrayOutputStream;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.random.RandomGenerator;
import java.util.stream.Stream;
import lattice.hsm.wire.Fault.Baud;
import lattice.hsm.wire.Fault.Effect;
import lattice.hsm.wire.Fault.Noise;
import lattice.hsm.wire.Fault.OnFrames;
import lattice.hsm.wire.Fault.Outage;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.frame.FrameCodec;
import lattice.mailbox.frame.FrameSplitter;
import lattice.mailbox.link.Link;
import lattice.mailbox.smp.SmpFraming;

/**
 * The line between the port and the chip, where faults are applied to frames. Bytes that no fault
 * affects pass unchanged, whether or not they form a frame.
 */
public final class Wire {
  private static final int MAX_FAULTS = 32;

  /** Receives each frame as it was before the faults, with the effects that were applied to it. */
  @FunctionalInterface
  public interface Tap {
    void onFrame(Direction direction, byte[] frame, List<Effect> effects, long nowNanos);

    /** Receives the damaged bytes of the latest frame, if a fault changed them. */
    default void onDamagedFrame(byte[] damaged) {}
  }

  private final byte delimiter;
  private final TransmitQueue toHsm;
  private final TransmitQueue toGce;

  /** The active faults with their remaining counts, each keyed by its own random generator. */
  private final Map<SplittableRandom, Fault> faults = new LinkedHashMap<>();

  private final Tap tap;
  private long unpluggedUntilNanos;
  private long nowNanos;

  /** Creates a wire for the mailbox's frames. */
  public Wire(Tap tap) {
    this(tap, FrameCodec.DELIMITER, () -> new FrameSplitter()::split);
  }

  private Wire(Tap tap, byte delimiter, Supplier<Function<byte[], List<byte[]>>> splitters) {
    this.tap = tap;
    this.delimiter = delimiter;
    this.toHsm = new TransmitQueue(splitters.get());
    this.toGce = new TransmitQueue(splitters.get());
  }

  /** Creates a wire for SMP, where each line of text counts as a frame. */
  public static Wire ofLines(Tap tap) {
    return new Wire(tap, SmpFraming.LINE_END, LineSplitter::new);
  }

  /**
   * Adds a line fault, or any fault that a frame triggers. It starts at the time of the latest
   * {@link #put}.
   */
  public void add(Fault fault) {
    if (fault instanceof OnFrames onFrames) {
      add(fault, onFrames.seed());
    } else if (fault instanceof Noise noise) {
      add(fault, noise.seed());
    } else if (fault instanceof Baud baud) {
      Stream.of(Direction.TO_HSM, Direction.TO_GCE)
          .filter(baud.direction()::includes)
          .forEach(direction -> queue(direction).setBaud(baud.baud()));
    } else if (fault instanceof Outage outage && outage.isLineFault()) {
      unpluggedUntilNanos = nowNanos + outage.time().toNanos();
    } else {
      throw new IllegalArgumentException("a wire cannot cause the fault " + fault);
    }
  }

  private void add(Fault fault, long seed) {
    if (faults.size() == MAX_FAULTS) {
      throw new MalformedException(MAX_FAULTS + " faults are set already; clear them first");
    }
    // Equal faults get different seeds. Otherwise a second flip would undo each bit of the first.
    faults.put(new SplittableRandom(seed + Collections.frequency(faults.values(), fault)), fault);
  }

  public List<Fault> faults() {
    List<Fault> set = new ArrayList<>(faults.values());
    Stream.of(Direction.TO_HSM, Direction.TO_GCE)
        .filter(direction -> queue(direction).baud() > 0)
        .forEach(direction -> set.add(new Baud(direction, queue(direction).baud())));
    if (!isPlugged()) {
      set.add(new Outage(Effect.DISCONNECT, Duration.ofNanos(unpluggedUntilNanos - nowNanos)));
    }
    return set;
  }

  public void clear() {
    faults.clear();
    unpluggedUntilNanos = 0;
    toHsm.clear();
    toGce.clear();
  }

  /** Whether the GCE's end is plugged in. While it is not, nothing passes there. */
  public boolean isPlugged() {
    return nowNanos >= unpluggedUntilNanos;
  }

  /** Sends bytes along the wire, and reports any outage that one of their frames triggers. */
  public void put(Direction direction, byte[] bytes, long timeNanos, Consumer<Outage> outages) {
    nowNanos = timeNanos;
    if (bytes.length == 0 || (direction == Direction.TO_HSM && !isPlugged())) {
      return;
    }
    TransmitQueue queue = queue(direction);
    int from = 0;
    for (int end = 1; end <= bytes.length; end++) {
      if (end == bytes.length || bytes[end - 1] == delimiter) {
        List<byte[]> pieces = queue.buffer(Arrays.copyOfRange(bytes, from, end), nowNanos);
        if (!pieces.isEmpty()) {
          var frame = new FrameInTransit(queue.takeBuffered());
          applyFaults(frame, direction, outages);
          pieces.forEach(piece -> tap.onFrame(direction, piece, frame.effects(), nowNanos));
          if (frame.effects().stream().anyMatch(Effect::damagesFrame)) {
            tap.onDamagedFrame(frame.bytes());
          }
          queue.put(frame, nowNanos);
        }
        from = end;
      }
    }
    // Without a fault, bytes need not wait for the end of their frame.
    if (faults.isEmpty()) {
      queue.flush(nowNanos);
    }
  }

  /** The bytes that have reached the far end by now. */
  public byte[] take(Direction direction, long timeNanos) {
    byte[] arrived = queue(direction).take(timeNanos);
    return direction == Direction.TO_HSM || isPlugged() ? arrived : new byte[0];
  }

  public long deadlineNanos() {
    long replug = isPlugged() ? Link.NEVER : unpluggedUntilNanos;
    return Math.min(replug, Math.min(toHsm.deadlineNanos(), toGce.deadlineNanos()));
  }

  private void applyFaults(FrameInTransit frame, Direction direction, Consumer<Outage> outages) {
    for (var entry : faults.entrySet()) {
      if (entry.getValue() instanceof OnFrames fault && fault.direction().includes(direction)) {
        entry.setValue(applyFault(frame, fault, entry.getKey(), outages));
      } else if (entry.getValue() instanceof Noise fault && fault.direction().includes(direction)) {
        applyNoise(frame, fault, entry.getKey());
      }
    }
    faults.values().removeIf(fault -> fault instanceof OnFrames counted && counted.count() == 0);
  }

  private static OnFrames applyFault(
      FrameInTransit frame, OnFrames fault, RandomGenerator random, Consumer<Outage> outages) {
    if (fault.after() > 0) {
      return fault.with(fault.after() - 1, fault.count());
    }
    if (random.nextDouble() >= fault.rate()) {
      return fault;
    }
    frame.apply(fault.effect(), fault.time(), random);
    if (fault.effect().isOutage()) {
      outages.accept(new Outage(fault.effect(), fault.time()));
    }
    return fault.count() == OnFrames.ENDLESS ? fault : fault.with(0, fault.count() - 1);
  }

  /**
   * Samples the gaps between errors, which have a geometric distribution, instead of testing each
   * bit.
   */
  private static void applyNoise(FrameInTransit frame, Noise noise, RandomGenerator random) {
    double units = frame.bytes().length * (noise.effect() == Effect.FLIP ? Byte.SIZE : 1.0);
    for (double at = gap(noise, random); at < units; at += 1 + gap(noise, random)) {
      frame.apply(noise.effect(), Duration.ZERO, random);
    }
  }

  private static double gap(Noise noise, RandomGenerator random) {
    return Math.floor(Math.log(1 - random.nextDouble()) / Math.log1p(-noise.rate()));
  }

  private TransmitQueue queue(Direction direction) {
    return direction == Direction.TO_HSM ? toHsm : toGce;
  }

  /** Joins parts into lines. A part must not contain more than one line. */
  private static final class LineSplitter implements Function<byte[], List<byte[]>> {
    private static final int MAX_LINE_BYTES = 8 * 1024;

    private final ByteArrayOutputStream line = new ByteArrayOutputStream();

    @Override
    public List<byte[]> apply(byte[] part) {
      line.writeBytes(part);
      if (part[part.length - 1] != SmpFraming.LINE_END && line.size() < MAX_LINE_BYTES) {
        return List.of();
      }
      byte[] whole = line.toByteArray();
      line.reset();
      return List.of(whole);
    }
  }
}
