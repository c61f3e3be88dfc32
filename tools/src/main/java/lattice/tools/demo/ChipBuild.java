package lattice.tools.demo;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.WRITE;
import static lattice.tools.process.Workbench.isInstalled;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.OptionalInt;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import lattice.mailbox.bytes.ByteWriter;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.host.Environment;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.host.Home;
import lattice.mailbox.host.Installation;
import lattice.tools.process.Child;
import lattice.tools.process.Workbench;

/**
 * Builds the C library's ports in the user's cache folder, once for each version of their source.
 */
public final class ChipBuild {
  private static final Duration LIMIT = Duration.ofMinutes(10);
  private static final Pattern PERCENT = Pattern.compile("\\[ *(\\d{1,3})%]");
  private static final int PERCENT_STEP = 10;

  private final Consumer<String> progress;
  private final Path ports;
  private final Path library;
  private final Path cache =
      Environment.variable("XDG_CACHE_HOME")
          .map(Path::of)
          .filter(Path::isAbsolute)
          .orElseGet(
              () ->
                  Path.of(
                      Environment.variable("HOME").orElse(System.getProperty("user.home")),
                      ".cache"))
          .resolve("lattice");

  public ChipBuild() {
    this(line -> {});
  }

  /** {@code progress} gets a line for each tenth of a build. */
  ChipBuild(Consumer<String> progress) {
    this.progress = progress;
    String checkout = System.getProperty("lattice.checkout", "");
    Path shipped = Installation.root().toAbsolutePath().resolve("share/chip");
    ports =
        checkout.isEmpty()
            ? shipped.resolve("ports")
            : Path.of(checkout, "hsm-simulator/src/main/c");
    library =
        checkout.isEmpty()
            ? shipped.resolve("library")
            : Path.of(checkout, "mailbox-protocol/src/main/c");
  }

  /** The folder of {@code lattice-chip} and {@code lattice-factory}. */
  public Path linux(Workbench bench) throws IOException {
    requireTools(missingForLinux(), List.of());
    return build(bench, "linux", line -> {}, List.of());
  }

  /**
   * The folder of the bootloader and the firmware. If they are built now, {@code sizes} gets their
   * sizes.
   */
  public Path cortexM3(Workbench bench, Consumer<String> sizes) throws IOException {
    Path sodium = cache.resolve("libsodium");
    List<String> packages = missingForLinux();
    addUnless(isInstalled("arm-none-eabi-gcc"), packages, "gcc-arm-none-eabi");
    addUnless(
        isInstalled("arm-none-eabi-gcc") && hasNewlib(bench), packages, "libnewlib-arm-none-eabi");
    addUnless(isInstalled("qemu-system-arm"), packages, "qemu-system-arm");
    List<String> commands = new ArrayList<>();
    if (!Files.isDirectory(sodium.resolve("src/libsodium"))) {
      addUnless(isInstalled("dpkg-source"), packages, "dpkg-dev");
      commands.add("sh '%s' '%s'".formatted(ports.resolve("fetch-libsodium.sh"), sodium));
    }
    requireTools(packages, commands);
    return build(
        bench,
        "mps2",
        line -> Stream.of(line).filter(text -> text.contains(": flash ")).forEach(sizes),
        List.of(
            "--toolchain=" + ports.resolve("mps2/toolchain.cmake"),
            "-DLIBSODIUM_SOURCE=" + sodium));
  }

  public Path qemuScript() {
    return ports.resolve("mps2/qemu.sh");
  }

  private static List<String> missingForLinux() {
    List<String> packages = new ArrayList<>();
    addUnless(isInstalled("cmake"), packages, "cmake");
    addUnless(isInstalled("make"), packages, "make");
    addUnless(isInstalled("cc"), packages, "gcc");
    addUnless(hasHeader("stdio.h"), packages, "libc6-dev");
    addUnless(hasHeader("sodium.h"), packages, "libsodium-dev");
    return packages;
  }

  private static void addUnless(boolean present, List<String> packages, String name) {
    if (!present) {
      packages.add(name);
    }
  }

  private static boolean hasHeader(String name) {
    return Stream.of("/usr/include", "/usr/local/include")
        .anyMatch(folder -> Files.exists(Path.of(folder, name)));
  }

  /** The compiler prints an absolute path only for a file that exists. */
  private static boolean hasNewlib(Workbench bench) throws IOException {
    Child compiler = bench.start("arm-none-eabi-gcc", "-print-file-name=nano.specs");
    return compiler.awaitExit(LIMIT).isPresent() && compiler.output().startsWith("/");
  }

  private void requireTools(List<String> packages, List<String> commands) {
    if (!Files.isDirectory(ports)) {
      throw Kind.USAGE.because(
          "this installation lacks the chip's source; use the tarball or a checkout");
    }
    List<String> steps = new ArrayList<>(commands);
    if (!packages.isEmpty()) {
      steps.add(0, "sudo apt-get install --no-install-recommends " + String.join(" ", packages));
    }
    if (!steps.isEmpty()) {
      throw Kind.USAGE.because("to build the chip, first run: " + String.join(" && ", steps));
    }
  }

  private Path build(Workbench bench, String port, Consumer<String> echo, List<String> options)
      throws IOException {
    Path folder = Home.createPrivate(cache.resolve("chip")).resolve(port + "-" + fingerprint());
    Files.createDirectories(folder);
    try (FileChannel lock = FileChannel.open(folder.resolve("lock"), CREATE, WRITE)) {
      progress.accept("configuring the " + port + " port");
      lock.lock();
      List<String> configure =
          new ArrayList<>(List.of("cmake", "-S", ports.toString(), "-B", folder.toString()));
      configure.addAll(options);
      cmake(bench, echo, configure);
      String jobs = "-j" + Runtime.getRuntime().availableProcessors();
      cmake(
          bench,
          echo.andThen(progressOf(port)),
          List.of("cmake", "--build", folder.toString(), jobs));
    }
    return folder;
  }

  /** Reads the percentages that make prints. */
  private Consumer<String> progressOf(String port) {
    var next = new AtomicInteger();
    return line -> {
      Matcher mark = PERCENT.matcher(line);
      int percent = mark.lookingAt() ? Integer.parseInt(mark.group(1)) : -1;
      if (percent >= next.get()) {
        next.set((percent / PERCENT_STEP + 1) * PERCENT_STEP);
        progress.accept("building the " + port + " port: " + percent + "%");
      }
    };
  }

  private static void cmake(Workbench bench, Consumer<String> echo, List<String> command)
      throws IOException {
    if (!bench.start(echo, command).awaitExit(LIMIT).equals(OptionalInt.of(0))) {
      throw Kind.INTERNAL.because(
          "the chip does not build; to see why, run: " + String.join(" ", command));
    }
  }

  /**
   * Hashes names and contents, not times, since unpacking a newer archive can make a file's time
   * older.
   */
  private String fingerprint() throws IOException {
    var all = new ByteWriter();
    for (Path root : List.of(ports, library)) {
      try (Stream<Path> files = Files.walk(root)) {
        for (Path file : files.filter(Files::isRegularFile).sorted().toList()) {
          all.raw(file.toString().getBytes(UTF_8)).raw(Files.readAllBytes(file));
        }
      }
    }
    return Sha256.of(all.toArray()).hex().substring(0, 12);
  }
}
