package lattice.tools.chaos;

import static lattice.tools.chaos.Oracle.require;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.LocalTime;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import lattice.gce.board.ShellCommands;
import lattice.gce.board.WallTime;
import lattice.gce.hsm.smp.SmpHsm;
import lattice.gce.pass.Origin;
import lattice.gce.pass.PassRequest;
import lattice.gce.pass.Updater;
import lattice.gce.pass.Updater.Clocks;
import lattice.gce.report.Event;
import lattice.gce.report.Reporter;
import lattice.gce.source.catalog.Published;
import lattice.gce.source.catalog.ReleaseIndex;
import lattice.gce.state.Holds;
import lattice.hsm.board.Flash;
import lattice.hsm.board.WriteProtected;
import lattice.hsm.machine.NorFlash;
import lattice.hsm.smp.Mcuboot;
import lattice.hsm.smp.SmpChip;
import lattice.hsm.wire.Direction;
import lattice.hsm.wire.Fault;
import lattice.hsm.wire.Fault.Baud;
import lattice.hsm.wire.Fault.CorruptSlot;
import lattice.hsm.wire.Fault.CutInFlashOperation;
import lattice.hsm.wire.Fault.Effect;
import lattice.hsm.wire.Fault.FailBoot;
import lattice.hsm.wire.Fault.Noise;
import lattice.hsm.wire.Fault.OnFrames;
import lattice.hsm.wire.Fault.Outage;
import lattice.hsm.wire.Fault.SlowFlash;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.host.Home;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.TrustedKeys;
import lattice.mailbox.release.Version;
import lattice.mailbox.smp.McubootImage;
import lattice.mailbox.terminal.ContentPrinter;
import lattice.mailbox.terminal.Terminal;
import lattice.mailbox.transport.MailboxAddress;

/**
 * One run with a chip that speaks SMP: the real pass and client, three releases in a folder, and
 * the promise checked against the chip's flash after every step.
 */
final class SmpWorld {
  private static final int SLOT_BYTES = 4 * Flash.SECTOR_BYTES;
  private static final List<Version> CHAIN =
      Stream.of("0.0.0", "1.0.0", "1.1.0", "2.0.0").map(Version::parse).toList();
  private static final List<Integer> BUFFER_BYTES = List.of(96, 256, 384, 1024, 2048);
  private static final Duration PATIENCE = Duration.ofSeconds(10);
  private static final int MAX_FAULTY_PASSES = 6;
  private static final Pattern CLAIM =
      Pattern.compile("(?:Updated the HSM from \\S+ to |Up to date: HSM )([\\d.]+\\d).*");

  private final SplittableRandom random;
  private final Path folder;
  private final Terminal log;
  private final NorFlash flash;
  private final VirtualLine line;
  private final FlakyDisk disk;

  private long checkedOperations = -1;
  private int step;
  private Optional<Version> onTrial = Optional.empty();
  private boolean isDamaged;
  private int reverts;

  SmpWorld(long seed, Path folder, Terminal log) throws IOException {
    this.random = new SplittableRandom(seed);
    this.folder = folder;
    this.log = log;
    flash = NorFlash.blank(Mcuboot.flashBytes(SLOT_BYTES), random.split());
    new Mcuboot(flash).provision(CHAIN.get(0));
    line =
        new VirtualLine(
            new SmpChip(
                flash,
                oneOf(BUFFER_BYTES),
                this::sawConsoleLine,
                (direction, frame, faults, now) -> {}),
            this::check);
    disk =
        new FlakyDisk(
            Home.createPrivate(folder.resolve("gce")), new FileCache(), random.split(), () -> {});
    publish(Files.createDirectory(folder.resolve("releases")));
  }

  /** Runs passes under random faults, and returns how many it set. */
  long runWithFaults() {
    long faults = 0;
    for (int passes = random.nextInt(MAX_FAULTY_PASSES); passes >= 0; passes--) {
      clearFaults();
      for (int count = random.nextInt(4); count >= 0; count--, faults++) {
        addFault();
      }
      pass(random.nextInt(4) == 0);
      line.idle(time(20_000));
    }
    return faults;
  }

  /**
   * Cuts one side's power at its {@code nth} durable operation. Returns false if it had fewer
   * operations.
   */
  boolean cutAt(int nth, boolean inFlash, boolean reverts) {
    clearFaults();
    line.device().inject(new FailBoot(reverts ? 1 : 0));
    line.device().inject(new CutInFlashOperation(inFlash ? nth : 0));
    disk.crashAtSync(inFlash ? 0 : nth);
    pass(false);
    return inFlash ? flash.operationsUntilCut() == 0 : !disk.isCrashPending();
  }

  /** Removes all faults. The update must then finish, and survive a power cycle. */
  void finishWithoutFaults() {
    clearFaults();
    for (int cycle = 0; cycle < 2; cycle++) {
      line.idle(PATIENCE);
      Optional<String> error = pass(false);
      if (error.filter(text -> text.contains("is held") && reverts >= Holds.LIMIT).isPresent()) {
        error = pass(true);
      }
      require(error.isEmpty(), "with no fault left, " + error.orElse(""));
      line.device().inject(new Outage(Effect.CUT_POWER, Duration.ofMillis(1)));
    }
    line.idle(PATIENCE);
    require(
        step == CHAIN.size() - 1 && onTrial.isEmpty(),
        "the update stopped at HSM " + CHAIN.get(step));
  }

  private void publish(Path releases) throws IOException {
    List<Published> index = new ArrayList<>();
    for (int at = 1; at < CHAIN.size(); at++) {
      byte[] body = new byte[random.nextInt(1, 3 * Flash.SECTOR_BYTES - 100)];
      random.nextBytes(body);
      byte[] image = McubootImage.build(CHAIN.get(at), body);
      var manifest =
          new Manifest(
              App.HSM,
              CHAIN.get(at),
              image.length,
              Sha256.of(image),
              Optional.of(CHAIN.get(at - 1)),
              Optional.empty(),
              Optional.empty());
      index.add(new Published(manifest, at + ".bin", "", Published.EVERYONE));
      Files.write(releases.resolve(at + ".bin"), image);
    }
    Files.write(releases.resolve("catalog.json"), new ReleaseIndex(index).toBytes());
  }

  private void clearFaults() {
    line.device().clearFaults();
    line.device().inject(new Baud(Direction.BOTH, MailboxAddress.DEFAULT_BAUD));
    line.crashAtWait(0);
    disk.crashAtSync(0);
    disk.makeRoom();
  }

  private void addFault() {
    Direction direction = oneOf(List.of(Direction.values()));
    Effect effect = oneOf(List.of(Effect.values()));
    long seed = random.nextLong();
    switch (random.nextInt(12)) {
      case 0, 1 ->
          inject(
              new OnFrames(
                  effect,
                  direction,
                  random.nextInt(50),
                  random.nextDouble(0.2),
                  effect.isOutage() ? 3 : OnFrames.ENDLESS,
                  time(3000),
                  seed));
      case 2, 3, 4 ->
          inject(
              new OnFrames(
                  effect,
                  direction,
                  random.nextInt(400),
                  1,
                  1 + random.nextInt(3),
                  time(30_000),
                  seed));
      case 5 ->
          inject(new Noise(Effect.FLIP, direction, Math.pow(10, -random.nextDouble(3, 5)), seed));
      case 6 -> inject(new CutInFlashOperation(1 + random.nextInt(80)));
      case 7 ->
          inject(
              random.nextBoolean()
                  ? new FailBoot(1 + random.nextInt(3))
                  : new SlowFlash(time(3000)));
      case 8 -> line.crashAtWait(1 + random.nextInt(200));
      case 9 -> disk.crashAtSync(1 + random.nextInt(80));
      case 10 -> disk.fillAtWrite(1 + random.nextInt(40), 0, random.nextBoolean());
      default -> damageRunningImage(seed);
    }
  }

  /** The factory's image is in no catalog, but a newer release replaces it. */
  private void damageRunningImage(long seed) {
    if (slots().image(0).isPresent() && !slots().isOnTrial()) {
      isDamaged = true;
      inject(new CorruptSlot(CorruptSlot.Slot.A, seed));
      inject(new Outage(Effect.CUT_POWER, Duration.ofMillis(1)));
    }
  }

  private void inject(Fault fault) {
    log.note("fault: " + fault);
    line.device().inject(fault);
  }

  /** One run of the updater. Returns its error. */
  private Optional<String> pass(boolean retry) {
    var report = new Reporter(log, true);
    report.follow(this::sawEvent);
    Path gce = folder.resolve("gce");
    var updater =
        new Updater(
            new Updater.Config(
                gce,
                new Origin.Folder(folder.resolve("releases")),
                TrustedKeys.NONE,
                List.of(),
                Optional.of("device"),
                Optional.empty(),
                Optional.empty(),
                Duration.ofMinutes(1)),
            new Updater.Platform(
                disk,
                new SmpHsm(
                    new SmpHsm.Setup(line, PATIENCE, gce, disk, Optional.empty()),
                    random.split(),
                    report),
                () -> new ShellCommands(Map.of(), PATIENCE, report::note),
                new Clocks(
                    line::nowNanos,
                    line::idle,
                    () -> SealPublisher.NOW,
                    () -> new WallTime(LocalTime.NOON, "UTC")),
                random.split()),
            new ContentPrinter(log, ContentPrinter.Mode.NONE),
            report);
    try {
      Optional<Failure> failure =
          updater
              .update(
                  new PassRequest(/* byHand= */ true, retry, /* now= */ false, Optional.empty()))
              .failure();
      Optional<String> error = failure.map(Failure::getMessage);
      error.ifPresent(log::error);
      require(failure.filter(cause -> cause.kind() == Kind.INTERNAL).isEmpty(), error.orElse(""));
      return error;
    } catch (GcePowerLoss crash) {
      log.note(Failure.describe(crash));
      return Optional.of(Failure.describe(crash));
    }
  }

  private void sawEvent(Event event) {
    Matcher claim = CLAIM.matcher(event instanceof Event.Said said ? said.line() : "");
    if (claim.matches()) {
      require(
          Version.parse(claim.group(1)).equals(CHAIN.get(step)) && slots().image(0).isPresent(),
          "it says '" + claim.group() + "', and the HSM has confirmed " + CHAIN.get(step));
    }
  }

  private void sawConsoleLine(String text) {
    log.note("hsm at " + line.nowNanos() / 1_000_000 + " ms: " + text);
    check(); // a trial that crashes begins and ends within one step
    reverts += text.startsWith("reverting") || text.contains("is not valid") ? 1 : 0;
    require(
        isDamaged || !text.contains("into slot 0"),
        "serial recovery overwrote firmware that worked");
    isDamaged &= !text.startsWith("booted");
  }

  /**
   * Checks that the chip has a whole, published image, and keeps a new one only after its trial.
   */
  private void check() {
    if (flash.operations() == checkedOperations) {
      return;
    }
    checkedOperations = flash.operations();
    Mcuboot slots = slots();
    Optional<Version> running = slots.image(0).map(McubootImage::version);
    require(running.isPresent() || isDamaged, "the HSM has no valid image");
    if (running.isPresent() && !slots.isOnTrial() && !running.get().equals(CHAIN.get(step))) {
      require(
          isDamaged || onTrial.equals(running),
          "HSM " + running.get() + " became permanent with no trial");
      // A GCE that has never seen the lost image starts the chain again.
      require(
          CHAIN.indexOf(running.get()) == step + 1
              || (isDamaged && CHAIN.indexOf(running.get()) <= step),
          "the HSM went from " + CHAIN.get(step) + " to " + running.get());
      step = CHAIN.indexOf(running.get());
    }
    onTrial = running.filter(any -> slots.isOnTrial());
  }

  private Mcuboot slots() {
    return new Mcuboot(new WriteProtected(flash));
  }

  private Duration time(int mostMillis) {
    return Duration.ofMillis((long) Math.pow(mostMillis, random.nextDouble()));
  }

  private <T> T oneOf(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }
}
