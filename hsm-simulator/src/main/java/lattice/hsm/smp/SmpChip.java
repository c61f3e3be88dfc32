package lattice.hsm.smp;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import lattice.hsm.board.WriteProtected;
import lattice.hsm.machine.NorFlash;
import lattice.hsm.machine.PowerCut;
import lattice.hsm.wire.Direction;
import lattice.hsm.wire.Fault;
import lattice.hsm.wire.Fault.CorruptSlot;
import lattice.hsm.wire.Fault.CutInFlashOperation;
import lattice.hsm.wire.Fault.Effect;
import lattice.hsm.wire.Fault.FailBoot;
import lattice.hsm.wire.Fault.OnFrames;
import lattice.hsm.wire.Fault.Outage;
import lattice.hsm.wire.Fault.SlowFlash;
import lattice.hsm.wire.InternalState;
import lattice.hsm.wire.Wire;
import lattice.hsm.wire.WiredChip;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.link.Link;
import lattice.mailbox.release.Version;
import lattice.mailbox.smp.McubootImage;
import lattice.mailbox.smp.SmpCommand;
import lattice.mailbox.smp.SmpFraming;
import lattice.mailbox.smp.SmpPacket;
import org.jspecify.annotations.Nullable;

/**
 * A simulated chip that speaks SMP. Like a real one, it writes its log to the same line, silently
 * drops packets that do not fit its buffers, and keeps answering for a moment after a reset
 * request. It reads no clock.
 */
public final class SmpChip implements WiredChip {
  private static final Duration RESET_DELAY = Duration.ofMillis(250);
  private static final Duration BOOT_TIME = Duration.ofMillis(100);
  private static final Duration POWER_OFF_TIME = Duration.ofMillis(500);

  private final NorFlash flash;
  private final int bufferBytes;
  private final Consumer<String> log;
  private final Wire wire;
  private final Deque<SmpPacket> requests = new ArrayDeque<>();

  /** The bytes to send when the simulated duration of the current flash operations has passed. */
  private final ByteArrayOutputStream output = new ByteArrayOutputStream();

  private @Nullable SmpServer server;
  private SmpFraming framing = new SmpFraming(0);
  private long nowNanos;
  private long freeAtNanos;
  private long haltedUntilNanos;
  private long resetAtNanos = Link.NEVER;
  private boolean wantsRecovery;
  private long bootsToFail;

  public SmpChip(NorFlash flash, int bufferBytes, Consumer<String> log, Wire.Tap tap) {
    this.flash = flash;
    this.bufferBytes = bufferBytes;
    this.log = log;
    this.wire = Wire.ofLines(tap);
  }

  @Override
  public byte[] step(byte[] input, long timeNanos) {
    nowNanos = timeNanos;
    wire.put(Direction.TO_HSM, input, nowNanos, this::inject);
    byte[] arrived = wire.take(Direction.TO_HSM, nowNanos);
    try {
      if (nowNanos >= resetAtNanos) {
        stop(BOOT_TIME);
      }
      if (nowNanos >= haltedUntilNanos) {
        run(server == null ? boot() : server, arrived);
      }
    } catch (PowerCut cut) {
      inject(new Outage(Effect.CUT_POWER, POWER_OFF_TIME));
    }
    return wire.take(Direction.TO_GCE, nowNanos);
  }

  private SmpServer boot() {
    var slots = new Mcuboot(flash);
    if (!wantsRecovery) {
      slots.boot(log);
    }
    if (!wantsRecovery && slots.isOnTrial() && bootsToFail > 0) {
      bootsToFail--;
      log.accept("the image on trial has crashed");
      return boot();
    }
    Optional<McubootImage> image = slots.image(0).filter(valid -> !wantsRecovery);
    log.accept(
        image
            .map(valid -> "booted HSM " + valid.version() + (slots.isOnTrial() ? " on trial" : ""))
            .orElse("waiting in serial recovery"));
    image.ifPresent(
        valid -> output.writeBytes("*** Booting Zephyr OS ***\r\nuart:~$ ".getBytes(UTF_8)));
    wantsRecovery = false;
    freeAtNanos = nowNanos + flash.takeBusyNanos();
    server = new SmpServer(slots, image.isEmpty(), bufferBytes, log);
    framing = new SmpFraming(server.bufferBytes());
    return server;
  }

  private void run(SmpServer running, byte[] arrived) {
    for (SmpPacket packet : framing.read(arrived)) {
      int inProgress = nowNanos < freeAtNanos ? 1 : 0;
      if (packet.isRequest() && requests.size() + inProgress < running.buffers()) {
        requests.add(packet);
      }
    }
    while (nowNanos >= freeAtNanos
        && nowNanos >= haltedUntilNanos
        && (output.size() > 0 || !requests.isEmpty())) {
      if (output.size() > 0) {
        byte[] bytes = output.toByteArray();
        output.reset();
        wire.put(Direction.TO_GCE, bytes, nowNanos, this::inject);
      } else {
        serve(running, requests.remove());
      }
    }
  }

  private void serve(SmpServer running, SmpPacket request) {
    if (request.command().equals(Optional.of(SmpCommand.RESET))) {
      resetAtNanos = Math.min(resetAtNanos, nowNanos + RESET_DELAY.toNanos());
      wantsRecovery = request.body().path("boot_mode").asInt() == 1;
    } else if (request.command().equals(Optional.of(SmpCommand.STATE))) {
      output.writeBytes(
          "\033[0m<inf> mcuboot_util: Image index: 0\033[0m\r\nuart:~$ ".getBytes(UTF_8));
    }
    output.writeBytes(SmpFraming.toLines(request.reply(running.answer(request))));
    freeAtNanos = nowNanos + flash.takeBusyNanos();
  }

  private void stop(Duration time) {
    server = null;
    requests.clear();
    output.reset();
    flash.takeBusyNanos();
    resetAtNanos = Link.NEVER;
    haltedUntilNanos = nowNanos + time.toNanos();
  }

  @Override
  public long deadlineNanos() {
    boolean hasWork = output.size() > 0 || !requests.isEmpty();
    long work =
        server == null
            ? haltedUntilNanos
            : hasWork ? Math.max(freeAtNanos, haltedUntilNanos) : Link.NEVER;
    return Math.min(wire.deadlineNanos(), Math.min(work, resetAtNanos));
  }

  @Override
  public boolean isPlugged() {
    return wire.isPlugged();
  }

  @Override
  public void inject(Fault fault) {
    if (fault.isLineFault() || fault instanceof OnFrames) {
      wire.add(fault);
    } else if (fault instanceof Outage outage && outage.effect() == Effect.HANG) {
      haltedUntilNanos = nowNanos + outage.time().toNanos();
    } else if (fault instanceof Outage outage) {
      log.accept("the power is cut");
      wantsRecovery = false;
      stop(outage.time());
    } else if (fault instanceof CutInFlashOperation cut) {
      flash.cutPowerAt(cut.nth());
    } else if (fault instanceof FailBoot fail) {
      bootsToFail = fail.count();
    } else if (fault instanceof SlowFlash slow) {
      flash.slowDown(slow.perOperation());
    } else if (fault instanceof CorruptSlot corrupt) {
      corrupt(corrupt);
    } else {
      throw new MalformedException("a chip that speaks SMP does not have this fault");
    }
  }

  private void corrupt(CorruptSlot fault) {
    var slots = new Mcuboot(new WriteProtected(flash));
    int confirmed = slots.isOnTrial() ? 1 : 0;
    int number =
        switch (fault.slot()) {
          case A -> 0;
          case B -> 1;
          case CONFIRMED -> confirmed;
          case SPARE -> 1 - confirmed;
        };
    McubootImage image =
        slots
            .image(number)
            .orElseThrow(() -> new MalformedException("that slot holds no valid image"));
    flash.corruptBit(
        slots.offsetOf(number)
            + image.size()
            - 1
            - new SplittableRandom(fault.seed()).nextInt(image.hash().size()));
  }

  @Override
  public List<Fault> faults() {
    List<Fault> faults = new ArrayList<>(wire.faults());
    if (haltedUntilNanos > nowNanos + BOOT_TIME.toNanos()) {
      faults.add(
          new Outage(
              server == null ? Effect.CUT_POWER : Effect.HANG,
              Duration.ofNanos(haltedUntilNanos - nowNanos)));
    }
    faults.addAll(flash.faults());
    if (bootsToFail > 0) {
      faults.add(new FailBoot(bootsToFail));
    }
    return faults;
  }

  @Override
  public void clearFaults() {
    wire.clear();
    flash.clearFaults();
    haltedUntilNanos = nowNanos;
    bootsToFail = 0;
  }

  @Override
  public Optional<InternalState> internalState() {
    return Optional.empty();
  }

  @Override
  public String press(List<String> words) {
    throw new MalformedException("a chip that speaks SMP has no screen");
  }

  @Override
  public void setVersion(Version version) {
    flash.clearFaults();
    new Mcuboot(flash).provision(version);
    stop(BOOT_TIME);
  }
}
