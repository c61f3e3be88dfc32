package lattice.tools.bench;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import lattice.hsm.board.FlashLayout;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.cli.JsonOption;
import lattice.mailbox.cli.Program.Action;
import lattice.mailbox.cli.UserFiles;
import lattice.mailbox.encoding.Encoding;
import lattice.mailbox.encoding.Payload;
import lattice.mailbox.host.Durations;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.host.Threads;
import lattice.mailbox.terminal.Terminal;
import lattice.mailbox.transport.MailboxAddress;
import lattice.tools.bench.LineBench.Result;
import lattice.tools.demo.ChipBuild;
import lattice.tools.process.Child;
import lattice.tools.process.Workbench;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code lattice-tools bench}. */
@Command(
    name = "bench",
    description =
        "Measures line speed beside sz and kermit, a delta of real ARM code, the wallet, and the service's memory. All of it takes about 25 minutes.",
    footer = {
      "  lattice-tools bench line --no-peers",
      "  lattice-tools bench delta --old v1.bin --new v2.bin"
    })
public final class BenchCommand implements Action {
  private static final Duration WALLET_LIMIT = Duration.ofMinutes(2);
  private static final String ARM_LIBRARY = "org/sqlite/native/Linux/armv7/libsqlitejdbc.so";

  /** What can be measured. */
  enum Part {
    LINE,
    DELTA,
    WALLET,
    MEMORY
  }

  @Parameters(
      arity = "0..*",
      paramLabel = "PART",
      description = "line, delta, wallet or memory. Default: all four.")
  private List<Part> parts = new ArrayList<>();

  @Option(
      names = "--bytes",
      paramLabel = "N",
      description = "The size of the random image. Default: 326740.")
  private int bytes = 326_740;

  @Option(names = "--baud", paramLabel = "N", description = "Default: 115200.")
  private int baud = MailboxAddress.DEFAULT_BAUD;

  @Option(
      names = "--limit",
      paramLabel = "TIME",
      description = "When a transfer counts as not done. Default: 150s.")
  private Duration limit = Duration.ofSeconds(150);

  @Option(
      names = "--seed",
      paramLabel = "N",
      description = "For the image and the noise. Default: 1.")
  private long seed = 1;

  @Option(names = "--no-peers", description = "Leave out sz and kermit.")
  private boolean noPeers;

  @Option(
      names = "--old",
      paramLabel = "FILE",
      description = "The delta's base. Default: SQLite for ARM, after 'mvn verify'.")
  private Path oldFile = checkout().resolve("tools/target/arm/old/" + ARM_LIBRARY);

  @Option(names = "--new", paramLabel = "FILE", description = "The delta's image.")
  private Path newFile = checkout().resolve("tools/target/arm/new/" + ARM_LIBRARY);

  @Mixin private JsonOption json = new JsonOption();

  @Override
  public void run() throws IOException {
    if (bytes < 1 || bytes > FlashLayout.DEFAULT_SLOT_BYTES || baud < 1200) {
      throw Kind.USAGE.because(
          "--bytes must be from 1 to "
              + FlashLayout.DEFAULT_SLOT_BYTES
              + ", and --baud at least 1200");
    }
    ObjectNode report = Json.object();
    for (Part part : parts.isEmpty() ? List.of(Part.values()) : parts) {
      switch (part) {
        case LINE -> lines(report.putArray("lines"));
        case DELTA -> delta(report.putObject("delta"));
        case WALLET -> wallet(report.putObject("wallet"));
        case MEMORY -> MemoryBench.run(report.putObject("memory"), this::say);
      }
    }
    json.print(report, List.of());
  }

  private void lines(ArrayNode report) throws IOException {

    say(
        "Share of the raw line rate, for %d random bytes at %d baud; each peer's best of three settings"
            .formatted(bytes, baud));
    for (Row setting : Row.standard(baud, bytes)) {
      if (setting.hsm() == Row.Hsm.C_LIBRARY && !buildsLinuxPort(setting)) {
        continue;
      }
      LineSetting line = setting.line();
      byte[] image = new byte[setting.imageBytes()];
      new Random(seed).nextBytes(image);
      var bench = new LineBench(line, limit, seed);
      Map<String, List<CompletableFuture<Optional<Result>>>> runs = new LinkedHashMap<>();
      runs.put(
          "Lattice",
          List.of(
              CompletableFuture.completedFuture(
                  bench.push(image, Optional.empty(), setting.hsm()))));
      for (Contender peer :
          noPeers || setting.hsm() != Row.Hsm.SIMULATOR
              ? List.<Contender>of()
              : Contender.peers(baud)) {
        runs.computeIfAbsent(peer.name(), name -> new ArrayList<>())
            .add(inBackground(() -> bench.send(peer, image)));
      }
      ObjectNode row = report.addObject().put("line", setting.name(bytes));
      var text = new StringBuilder("%-38s".formatted(setting.name(bytes)));
      runs.forEach(
          (name, results) -> {
            Optional<Double> best =
                results.stream()
                    .flatMap(run -> run.join().stream())
                    .map(
                        result ->
                            Math.round(
                                    1000.0 * line.nanosFor(image.length) / result.time().toNanos())
                                / 10.0)
                    .max(Comparator.naturalOrder());
            row.put(name, best.orElse(null));
            text.append(
                "  %s %-8s".formatted(name, best.map(share -> share + "%").orElse("not done")));
          });
      say(text.toString().strip());
    }
  }

  private boolean buildsLinuxPort(Row row) throws IOException {
    try (Workbench bench = Workbench.temporary()) {
      new ChipBuild().linux(bench);
      return true;
    } catch (Failure e) {
      skip("'" + row.name(bytes) + "'", Failure.describe(e));
      return false;
    }
  }

  private void delta(ObjectNode report) throws IOException {
    if (!Files.exists(oldFile) || !Files.exists(newFile)) {
      skip(
          "the delta",
          "give --old and --new, or run 'mvn verify' in a checkout to fetch the ARM pair");
      return;
    }
    byte[] image = UserFiles.read(newFile, "the image", FlashLayout.DEFAULT_SLOT_BYTES);
    byte[] base = UserFiles.read(oldFile, "the base", FlashLayout.DEFAULT_SLOT_BYTES);
    Result result =
        new LineBench(Row.clean(baud), limit, seed)
            .push(image, Optional.of(base), Row.Hsm.SIMULATOR)
            .orElseThrow(
                () -> Kind.HSM.because("the delta was not done in " + Durations.format(limit)));
    Map<Encoding, Integer> sizes =
        Payload.in(List.of(Encoding.values()), image, Optional.of(base)).stream()
            .collect(Collectors.toMap(Payload::encoding, Payload::size));
    Integer compressed = sizes.get(Encoding.COMPRESSED);
    Integer delta = sizes.get(Encoding.DELTA);
    report.put("compressedBlocksBytes", sizes.get(Encoding.COMPRESSED_BLOCKS));
    report.put("deltaBlocksBytes", sizes.get(Encoding.DELTA_BLOCKS));
    report
        .put("imageBytes", image.length)
        .put("compressedBytes", compressed)
        .put("deltaBytes", delta);
    report.put("lineBytes", result.lineBytes()).put("seconds", result.time().toMillis() / 1e3);
    say(
        "Image of %d bytes: compressed %d, delta %d; on the line, both ways, %d bytes in %.1f s"
            .formatted(
                image.length,
                compressed,
                delta,
                result.lineBytes(),
                result.time().toMillis() / 1e3));
    say(
        "For a small chip: compressed %d, delta %d"
            .formatted(sizes.get(Encoding.COMPRESSED_BLOCKS), sizes.get(Encoding.DELTA_BLOCKS)));
  }

  /** The real SDK, through the relay and a pty. */
  private void wallet(ObjectNode report) throws IOException {
    Path sdk = checkout().resolve("tools/src/test/sdk");
    if (!Workbench.isInstalled("node") || !Files.isDirectory(sdk.resolve("node_modules"))) {
      skip("the wallet", "it needs Node 20, and a checkout after 'mvn verify'");
      return;
    }
    try (Workbench bench = Workbench.temporary()) {
      bench
          .start(
              "hsm-simulator",
              "--initial-version",
              "0.18.6",
              "--approve",
              "auto",
              "--pairing-code",
              "12345678")
          .await("ready", WALLET_LIMIT);
      Child relay = bench.start("gce-updater", "run", "--relay", "0", "--device-id", "bench");
      relay.await("Up to date", WALLET_LIMIT);
      bench.setVariable("LATTICE_RELAY", relay.await("at (http\\S+)", WALLET_LIMIT).group(1));
      bench.setVariable("LATTICE_DEVICE_ID", "bench");
      bench.setVariable("LATTICE_DEBUG_SOCKET", bench.home().debugSocket().toString());
      JsonNode medians =
          Json.parse(
              bench
                  .start("node", sdk.resolve("bench.mjs").toString())
                  .await("\\{.*}", WALLET_LIMIT)
                  .group());
      report.setAll((ObjectNode) medians);
      say(
          "Wallet, warm medians: ten addresses %s ms, one EIP-1559 signature %s ms"
              .formatted(medians.get("tenAddressesMs"), medians.get("signatureMs")));
    }
  }

  /** The peers mostly wait for the line, so they can share the processor. */
  private static CompletableFuture<Optional<Result>> inBackground(Callable<Optional<Result>> run) {
    var result = new CompletableFuture<Optional<Result>>();
    Threads.start(
        "peer",
        () -> {
          try {
            result.complete(run.call());
          } catch (Exception e) {
            result.complete(Optional.empty());
          }
        });
    return result;
  }

  private void say(String line) {
    Consumer<String> out = json.isSet() ? Terminal.standard()::note : Terminal.standard()::result;
    out.accept(line);
  }

  private static void skip(String what, String why) {
    Terminal.standard().warn("skipped " + what + ": " + why);
  }

  private static Path checkout() {
    return Path.of(System.getProperty("lattice.checkout", "."));
  }
}
