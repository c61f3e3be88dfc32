package lattice.tools.demo;

import static lattice.tools.demo.StepRunner.STEP_LIMIT;

import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import lattice.mailbox.host.Failure.Kind;
import lattice.tools.process.Child;
import lattice.tools.process.Workbench;

/** The demo on QEMU's Cortex-M3, where the images really run. */
record ChipScenario(Workbench bench, StepRunner runner) implements Scenario {
  private static final String UPDATE = "gce-updater --catalog releases --trust-key release.pub";

  /** The offset of slot B in the flash, as in the ports' {@code nor.h}. */
  private static final long SLOT_B = 5 << 20;

  private static final Duration POLL_INTERVAL = Duration.ofMillis(20);

  @Override
  public void run() throws IOException {
    runner.heading(
        "1. Build a bootloader and four versions of firmware; the first time takes a minute or two");
    build();

    runner.heading("2. Make a chip that trusts a key, and switch it on");
    runner.run("tools", 0, "lattice-tools keygen release");
    runner.run(
        "factory",
        0,
        "./lattice-factory flash.bin --image firmware-1.0.0.bin --version 1.0.0 --trust-key release.pub");
    Child chip = switchOn();
    runner.start("wire", "lattice-tools wire unix:chip.sock").await("ready", STEP_LIMIT);

    runner.heading("3. A signed update, through noise and a power cut");
    runner.run("tools", 0, "lattice-tools fault baud 115200");
    runner.run("tools", 0, "lattice-tools fault flip --bit-error-rate 1e-4");
    publish("firmware-1.1.0.bin", "1.1.0");
    Child updater = runner.start("gce", UPDATE);
    awaitHalfOf("firmware-1.1.0.bin", updater);
    runner.print("chip", "the power is cut: QEMU gets kill -9");
    chip.process().destroyForcibly();
    chip.awaitExit(STEP_LIMIT);
    switchOn();
    runner.finish(updater, 0, UPDATE);

    runner.heading("4. The next version goes as a delta, into the other slot");
    publish("firmware-1.2.0.bin", "1.2.0");
    runner.run("gce", 0, UPDATE);

    runner.heading("5. This one hangs, so the watchdog brings the last one back");
    publish("firmware-1.3.0.bin", "1.3.0");
    runner.run("gce", Kind.HSM.exitCode(), UPDATE);

    runner.heading("6. Tamper with an image, and go around the updater: the chip refuses it");
    Files.write(file("tampered.bin"), tampered("firmware-1.2.0.bin"));
    runner.run("tools", 0, "lattice-tools keygen intruder");
    runner.run(
        "tools",
        Kind.UNTRUSTED.exitCode(),
        "lattice-tools hsm push tampered.bin --version 1.4.0 --key intruder.key");

    runner.heading("7. Read the chip's state back over the mailbox");
    runner.run("tools", 0, "lattice-tools hsm status");
  }

  @Override
  public Child startExtraUpdate(int number) throws IOException {
    publish(number % 2 == 0 ? "firmware-1.1.0.bin" : "firmware-1.2.0.bin", "2." + number + ".0");
    return runner.start("gce", UPDATE);
  }

  private void build() throws IOException {
    var build = new ChipBuild(line -> runner.printProgress("build", line));
    Path built = build.cortexM3(bench, line -> runner.print("build", line));
    for (String name :
        List.of(
            "bootloader", "firmware-1.0.0", "firmware-1.1.0", "firmware-1.2.0", "firmware-1.3.0")) {
      copyIn(built.resolve(name + ".bin"));
    }
    copyIn(build.linux(bench).resolve("lattice-factory"));
    copyIn(build.qemuScript());
  }

  private void copyIn(Path source) throws IOException {
    Files.copy(source, file(source.getFileName().toString()), StandardCopyOption.COPY_ATTRIBUTES);
  }

  private Child switchOn() throws IOException {
    Child chip = runner.start("chip", "sh qemu.sh bootloader.bin flash.bin chip.sock");
    chip.await("running from slot", STEP_LIMIT);
    return chip;
  }

  private void publish(String image, String version) throws IOException {
    runner.run(
        "tools",
        0,
        "lattice-tools catalog publish releases %s --app HSM --version %s --key release.key"
            .formatted(image, version));
  }

  /** Watches the flash, so that the cut falls within the transfer on a machine of any speed. */
  private void awaitHalfOf(String name, Child updater) throws IOException {
    byte[] image = Files.readAllBytes(file(name));
    byte[] wanted = Arrays.copyOf(image, image.length / 2);
    byte[] found = new byte[wanted.length];
    try (var flash = new RandomAccessFile(file("flash.bin").toFile(), "r")) {
      for (long left = STEP_LIMIT.dividedBy(POLL_INTERVAL); !Arrays.equals(found, wanted); left--) {
        if (left == 0 || updater.awaitExit(POLL_INTERVAL).isPresent()) {
          throw Kind.INTERNAL.because("the demo failed: the image never reached the chip's flash");
        }
        flash.seek(SLOT_B);
        flash.readFully(found);
      }
    }
  }

  private byte[] tampered(String name) throws IOException {
    byte[] image = Files.readAllBytes(file(name));
    image[image.length / 2] ^= 1;
    return image;
  }

  private Path file(String name) {
    return bench.folder().resolve(name);
  }
}
