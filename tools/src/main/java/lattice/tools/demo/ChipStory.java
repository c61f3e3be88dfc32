package lattice.tools.demo;

import static lattice.tools.demo.Narrator.STEP_LIMIT;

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
record ChipStory(Workbench bench, Narrator narrator) implements Story {
  private static final String UPDATE = "gce-updater --catalog releases --trust-key release.pub";

  /** As in the ports' {@code nor.h}. */
  private static final long SLOT_B = 5 << 20;

  private static final Duration GLANCE = Duration.ofMillis(20);

  @Override
  public void tell() throws IOException {
    narrator.heading(
        "1. Build a bootloader and four versions of firmware; the first time takes a minute or two");
    build();

    narrator.heading("2. Make a chip that trusts a key, and switch it on");
    narrator.run("tools", 0, "lattice-tools keygen release");
    narrator.run(
        "factory",
        0,
        "./lattice-factory flash.bin --image firmware-1.0.0.bin --version 1.0.0 --trust-key release.pub");
    Child chip = switchOn();
    narrator.start("wire", "lattice-tools wire unix:chip.sock").await("ready", STEP_LIMIT);

    narrator.heading("3. A signed update, through noise and a power cut");
    narrator.run("tools", 0, "lattice-tools fault baud 115200");
    narrator.run("tools", 0, "lattice-tools fault flip --bit-error-rate 1e-4");
    publish("firmware-1.1.0.bin", "1.1.0");
    Child updater = narrator.start("gce", UPDATE);
    awaitHalfOf("firmware-1.1.0.bin", updater);
    narrator.say("chip", "the power is cut: QEMU gets kill -9");
    chip.process().destroyForcibly();
    chip.awaitExit(STEP_LIMIT);
    switchOn();
    narrator.finish(updater, 0, UPDATE);

    narrator.heading("4. The next version goes as a delta, into the other slot");
    publish("firmware-1.2.0.bin", "1.2.0");
    narrator.run("gce", 0, UPDATE);

    narrator.heading("5. This one hangs, so the watchdog brings the last one back");
    publish("firmware-1.3.0.bin", "1.3.0");
    narrator.run("gce", Kind.HSM.exitCode(), UPDATE);

    narrator.heading("6. Tamper with an image, and go around the updater: the chip refuses it");
    Files.write(file("tampered.bin"), tampered("firmware-1.2.0.bin"));
    narrator.run("tools", 0, "lattice-tools keygen intruder");
    narrator.run(
        "tools",
        Kind.UNTRUSTED.exitCode(),
        "lattice-tools hsm push tampered.bin --version 1.4.0 --key intruder.key");

    narrator.heading("7. Read the chip's state back over the mailbox");
    narrator.run("tools", 0, "lattice-tools hsm status");
  }

  @Override
  public Child encore(int number) throws IOException {
    publish(number % 2 == 0 ? "firmware-1.1.0.bin" : "firmware-1.2.0.bin", "2." + number + ".0");
    return narrator.start("gce", UPDATE);
  }

  private void build() throws IOException {
    var build = new ChipBuild(line -> narrator.sayProgress("build", line));
    Path built = build.cortexM3(bench, line -> narrator.say("build", line));
    for (String name :
        List.of(
            "bootloader", "firmware-1.0.0", "firmware-1.1.0", "firmware-1.2.0", "firmware-1.3.0")) {
      take(built.resolve(name + ".bin"));
    }
    take(build.linux(bench).resolve("lattice-factory"));
    take(build.qemuScript());
  }

  private void take(Path source) throws IOException {
    Files.copy(source, file(source.getFileName().toString()), StandardCopyOption.COPY_ATTRIBUTES);
  }

  private Child switchOn() throws IOException {
    Child chip = narrator.start("chip", "sh qemu.sh bootloader.bin flash.bin chip.sock");
    chip.await("running from slot", STEP_LIMIT);
    return chip;
  }

  private void publish(String image, String version) throws IOException {
    narrator.run(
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
      for (long left = STEP_LIMIT.dividedBy(GLANCE); !Arrays.equals(found, wanted); left--) {
        if (left == 0 || updater.awaitExit(GLANCE).isPresent()) {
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
