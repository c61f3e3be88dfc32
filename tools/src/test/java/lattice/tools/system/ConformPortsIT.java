package lattice.tools.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import lattice.mailbox.host.Failure;
import lattice.tools.demo.ChipBuild;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Both ports of the C library conform. */
@Tag("slow")
class ConformPortsIT extends SystemTest {
  private static final String CONFORM = "lattice-tools hsm conform --key release.key";
  private static final String IMAGES = " --image firmware-1.1.0.bin --image firmware-1.2.0.bin";
  private static final String DIRECT = " --mailbox unix:chip.sock";

  private final ChipBuild build = ofThisCheckout();

  @BeforeEach
  void buildThePorts() throws IOException {
    try {
      Path firmware = build.cortexM3(bench, sizes -> {});
      for (String name :
          List.of("bootloader", "firmware-1.0.0", "firmware-1.1.0", "firmware-1.2.0")) {
        link(firmware.resolve(name + ".bin"));
      }
      link(build.linux(bench).resolve("lattice-chip"));
      link(build.linux(bench).resolve("lattice-factory"));
      link(build.qemuScript());
    } catch (Failure e) {
      needs(e.kind() != Failure.Kind.USAGE, "the chip's toolchain: " + e.getMessage());
      throw e;
    }
    run(0, "lattice-tools keygen");
  }

  @Test
  void theLinuxPortPassesThroughTheWire() throws IOException {
    makeChip(" --trust-key release.pub --hardware rev-a");
    bench.start("sh", "-c", "exec ./lattice-chip flash.bin unix:chip.sock").await("ready", LIMIT);
    serve("lattice-tools wire unix:chip.sock");

    assertThat(run(0, CONFORM + IMAGES)).contains(" 0 failed", "left on HSM 1.0.4");
  }

  @Test
  void theCortexM3RevertsMadeUpBytesAndPassesWithRealFirmware() throws IOException {
    makeChip("");
    start("sh qemu.sh bootloader.bin flash.bin chip.sock");

    assertThat(run(0, CONFORM + DIRECT))
        .contains("a made-up image failed its trial", "left on HSM 1.0.0");
    assertThat(run(0, CONFORM + DIRECT + IMAGES)).contains(" 0 failed", "left on HSM 1.0.4");
  }

  private void makeChip(String options) throws IOException {
    shell(0, "./lattice-factory flash.bin --image firmware-1.0.0.bin --version 1.0.0" + options);
  }

  private void link(Path file) throws IOException {
    Files.createSymbolicLink(bench.folder().resolve(file.getFileName()), file);
  }

  /** A launcher would say where the checkout is. */
  private static ChipBuild ofThisCheckout() {
    System.setProperty("lattice.checkout", LAUNCHERS.resolve("../..").normalize().toString());
    try {
      return new ChipBuild();
    } finally {
      System.clearProperty("lattice.checkout");
    }
  }
}
