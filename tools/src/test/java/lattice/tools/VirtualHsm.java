package lattice.tools;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import lattice.gce.hsm.mailbox.HsmInstaller;
import lattice.gce.report.Reporter;
import lattice.hsm.board.Console;
import lattice.hsm.board.Flash;
import lattice.hsm.board.FlashLayout;
import lattice.hsm.board.FrontPanel;
import lattice.hsm.board.Profile;
import lattice.hsm.host.FaultOptions;
import lattice.hsm.machine.Device;
import lattice.hsm.machine.Factory;
import lattice.hsm.machine.NorFlash;
import lattice.hsm.machine.SimulatedBoard;
import lattice.hsm.wallet.Wallet;
import lattice.hsm.wire.Direction;
import lattice.hsm.wire.Fault;
import lattice.hsm.wire.Fault.Baud;
import lattice.hsm.wire.Fault.Effect;
import lattice.hsm.wire.Fault.OnFrames;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.cli.Program;
import lattice.mailbox.client.Mailbox;
import lattice.mailbox.encoding.Payload;
import lattice.mailbox.frame.FrameCodec;
import lattice.mailbox.message.Status;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Envelope;
import lattice.mailbox.release.Hardware;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.TrustedKeys;
import lattice.mailbox.release.Version;
import lattice.mailbox.terminal.Terminal;
import lattice.tools.bench.LineSetting;
import lattice.tools.chaos.VirtualLine;

/** The real firmware and the real installer, joined in virtual time. The HSM starts on 1.0.0. */
final class VirtualHsm implements Console {
  static final Version FACTORY = Version.parse("1.0.0");
  static final Version NEXT = Version.parse("2.0.0");

  final List<String> log = new ArrayList<>();
  final List<Bytes> applied = new ArrayList<>();
  final SimulatedBoard board;
  final Device device;
  final VirtualLine line;
  Mailbox mailbox;
  NoisyLine noisy;
  Consumer<FrameCodec.Arrival> onFrameToHsm = arrival -> {};
  long bytesToHsm;
  long bytesToGce;
  Runnable afterEachStep = () -> {};

  VirtualHsm(int slotBytes, TrustedKeys keys) {
    this(slotBytes, keys, Optional.empty());
  }

  VirtualHsm(int slotBytes, TrustedKeys keys, Optional<Hardware> hardware) {
    this(slotBytes, keys, hardware, Profile.ROOMY, FACTORY);
  }

  VirtualHsm(Version factory, TrustedKeys keys, Optional<Hardware> hardware) {
    this(64 * 1024, keys, hardware, Profile.ROOMY, factory);
  }

  VirtualHsm(Profile profile) {
    this(1024 * 1024, TrustedKeys.NONE, Optional.empty(), profile, FACTORY);
  }

  private VirtualHsm(
      int slotBytes,
      TrustedKeys keys,
      Optional<Hardware> hardware,
      Profile profile,
      Version factory) {
    var random = new SplittableRandom(1);
    NorFlash chip = NorFlash.blank(FlashLayout.flashBytes(slotBytes), random);
    FlashLayout flash = FlashLayout.format(chip, slotBytes, hardware);
    Wallet.provisionSample(flash.wallet(), factory, random);
    Factory.provision(flash, factory, keys);
    board = new SimulatedBoard(profile, chip, new FrontPanel(screen -> {}, false), this, random);
    device =
        new Device(
            board,
            new Wallet.Settings(Optional.empty(), Optional.empty()),
            (way, frame, struck, now) -> count(way, frame));
    line = new VirtualLine(device, () -> afterEachStep.run());
    restartGce();
  }

  VirtualHsm() {
    this(Profile.ROOMY);
  }

  static byte[] noise(int length, long seed) {
    byte[] bytes = new byte[length];
    new Random(seed).nextBytes(bytes);
    return bytes;
  }

  static Manifest manifest(Version version, byte[] image) {
    return Manifest.of(App.HSM, version, image.length, Sha256.of(image));
  }

  VirtualHsm over(LineSetting setting, long seed) {
    device.inject(new Baud(Direction.BOTH, setting.baud()));
    device.inject(
        new OnFrames(
            Effect.DELAY, Direction.BOTH, 0, 1, OnFrames.ENDLESS, setting.latency(), seed));
    noisy = new NoisyLine(line, setting, seed);
    restartGce();
    return this;
  }

  /** Sets a fault in the words of the command line. */
  void fault(String words) {
    device.inject(parseFault(words));
  }

  static Fault parseFault(String words) {
    var options = new FaultOptions();
    Program.parser(options).parseArgs(words.split(" ", -1));
    return options.fault().orElseThrow();
  }

  void restartGce() {
    mailbox =
        new Mailbox(
            noisy == null ? line : noisy,
            Duration.ofSeconds(10),
            new SplittableRandom(line.nowNanos()),
            note -> {});
  }

  Status push(Version version, byte[] image) {
    return push(Envelope.sign(manifest(version, image), List.of()), List.of(Payload.raw(image)));
  }

  /** Sends the first of these payloads that the HSM can use, or else the last. */
  Status push(Envelope envelope, List<Payload> payloads) {
    var installer = new HsmInstaller(mailbox, new Reporter(Terminal.silent(), true));
    return installer.install(
        installer.settle(),
        envelope.claimedManifest(),
        envelope,
        isUsable ->
            payloads.stream()
                .filter(payload -> isUsable.test(payload.encoding()))
                .findFirst()
                .orElse(payloads.get(payloads.size() - 1)));
  }

  Version version() {
    return mailbox.status().running().version();
  }

  /** The confirmed slot's bytes, straight from the flash. */
  byte[] confirmedImage() {
    Status status = mailbox.status();
    return board.flash().slot(status.confirmedSlot()).read(0, status.confirmed().bytes());
  }

  @Override
  public void log(String text) {
    log.add(text);
  }

  @Override
  public void showApplied(Manifest release, Flash image) {
    applied.add(Bytes.of(image.read(0, (int) release.size())));
  }

  private void count(Direction way, byte[] frame) {
    if (way == Direction.TO_HSM) {
      bytesToHsm += frame.length + 2;
      FrameCodec.receive(frame).ifPresent(onFrameToHsm);
    } else {
      bytesToGce += frame.length + 2;
    }
  }
}
