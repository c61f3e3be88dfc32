package lattice.tools.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import lattice.tools.process.Child;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** The C library as its users get it: from the distribution. {@code .ci/chip} tests its insides. */
@Tag("slow")
class ChipIT extends SystemTest {
  private static final Duration DEMO_LIMIT = Duration.ofMinutes(10);

  @Test
  void demoNamesWhatIsMissingAndThenRunsRealFirmware() throws IOException {
    needs(
        find("arm-none-eabi-gcc").isPresent() && find("qemu-system-arm").isPresent(),
        "what .ci/chip installs");
    String tools = unpackDistribution("dist").resolve("bin/lattice-tools").toString();
    bench.setVariable("XDG_CACHE_HOME", bench.folder().resolve("cache").toString());
    assertThat(finish(2, bench.start(tools, "demo", "--chip")))
        .contains("first run: sh ", "fetch-libsodium.sh");

    // Tests contact no other host, so this is the source that .ci/chip has fetched.
    Path cache =
        Path.of(System.getenv().getOrDefault("XDG_CACHE_HOME", System.getenv("HOME") + "/.cache"));
    needs(
        Files.isDirectory(cache.resolve("lattice/libsodium")), "libsodium's source, from .ci/chip");
    Files.createSymbolicLink(
        Files.createDirectories(bench.folder().resolve("cache/lattice")).resolve("libsodium"),
        cache.resolve("lattice/libsodium"));
    Child demo = bench.start(tools, "demo", "--chip");
    demo.awaitExit(DEMO_LIMIT);

    assertThat(finish(0, demo))
        .containsSubsequence(
            "firmware 1.0.0: running from slot A",
            "the power is cut",
            "resuming from byte",
            "firmware 1.1.0: running from slot B",
            "as a delta of",
            "firmware 1.2.0: confirmed",
            "firmware 1.3.0: running from slot B",
            "reset by the watchdog",
            "firmware 1.2.0: running from slot A",
            "the HSM refused it",
            "failed trials: 1");
  }

  @Test
  void anotherProjectIncludesTheLibrary() throws IOException {
    needs(find("cmake").isPresent() && find("cc").isPresent(), "CMake and a C compiler");
    unpackDistribution("dist");
    Files.writeString(
        bench.folder().resolve("CMakeLists.txt"),
        """
        cmake_minimum_required(VERSION 3.20)
        project(mine C)
        set(LATTICE_BLOCKS ON)
        set(LATTICE_BUFFER_BYTES 4096)
        add_subdirectory(dist/share/chip/library lattice)
        add_executable(mine mine.c)
        target_link_libraries(mine PRIVATE lattice)
        """);
    Files.writeString(
        bench.folder().resolve("mine.c"),
        """
        #include <lattice.h>
        static struct lattice_chip chip;
        static const struct lattice_board board;
        int main(void) {
          return lattice_poll(&chip, &board) != LATTICE_BAD_BOARD || !LATTICE_BLOCKS ||
                 LATTICE_BUFFER_BYTES != 4096;
        }
        """);

    shell(0, "cmake -B build && cmake --build build && build/mine");
    assertThat(shell(1, "cc -I dist/share/chip/library/include mine.c build/lattice/liblattice.a"))
        .as("compiled without the library's options")
        .contains("lattice_poll_0_0_682_1366_256");
  }

  @Test
  void qemuIsNotStartedOnFilesThatItWouldHarm() throws IOException {
    String qemu =
        "sh " + unpackDistribution("dist").getFileName() + "/share/chip/ports/mps2/qemu.sh";
    shell(0, "touch boot empty && truncate -s 16M flash");

    assertThat(run(2, qemu + " boot empty chip.sock")).contains("empty is not a flash");
    assertThat(run(2, qemu + " boot flash boot")).contains("boot exists, and is not a socket");
    assertThat(run(2, "flock flash " + qemu + " boot flash chip.sock")).contains("in use");
  }
}
