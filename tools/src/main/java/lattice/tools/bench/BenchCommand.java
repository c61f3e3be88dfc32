package lattice.tools.bench;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Optional;
import lattice.hsm.board.FlashLayout;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.cli.JsonOption;
import lattice.mailbox.cli.Program.Action;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.transport.MailboxAddress;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code lattice-tools bench}. */
@Command(
    name = "bench",
    description =
        "Measures gce-updater on a line beside sz and kermit, its update of real ARM code, the wallet, and the service's memory. All of it takes about 35 minutes.",
    footer = {
      "  lattice-tools bench line --no-peers",
      "  lattice-tools bench delta --old v1.bin --new v2.bin"
    })
public final class BenchCommand implements Action {
  /** What can be measured. */
  enum Part {
    LINE,
    DELTA,
    WALLET,
    MEMORY,
    SOAK
  }

  @Parameters(
      arity = "0..*",
      paramLabel = "PART",
      description = "line, delta, wallet, memory or soak. Default: all but soak.")
  private List<Part> parts = new ArrayList<>();

  @Option(
      names = "--bytes",
      paramLabel = "N",
      description = "The size of the random image. Default: 326740.")
  private int bytes = 326_740;

  @Option(
      names = "--baud",
      paramLabel = "N",
      description = "The speed of the line. Some rows have their own. Default: 115200.")
  private int baud = MailboxAddress.DEFAULT_BAUD;

  @Option(
      names = "--limit",
      paramLabel = "TIME",
      description = "The time after which a transfer counts as not done. Default: 150s.")
  private Duration limit = Duration.ofSeconds(150);

  @Option(
      names = "--seed",
      paramLabel = "N",
      description = "The seed for the random image and the noise. Default: 1.")
  private long seed = 1;

  @Option(
      names = "--only",
      paramLabel = "TEXT",
      description = "Measure only those rows of 'line' whose names contain this text.")
  private String only = "";

  @Option(names = "--no-peers", description = "Leave out sz and kermit.")
  private boolean noPeers;

  @Option(
      names = "--old",
      paramLabel = "FILE",
      description =
          "The old image for 'delta'. Default: SQLite for ARM, which 'mvn verify' fetches.")
  private @Nullable Path oldFile;

  @Option(
      names = "--new",
      paramLabel = "FILE",
      description = "The new image for 'delta'. Give it with --old.")
  private @Nullable Path newFile;

  @Mixin private JsonOption json = new JsonOption();

  @Override
  public void run() throws IOException {
    if (bytes < 1 || bytes > FlashLayout.DEFAULT_SLOT_BYTES || baud < 1200) {
      throw Kind.USAGE.because(
          "--bytes must be from 1 to "
              + FlashLayout.DEFAULT_SLOT_BYTES
              + ", and --baud at least 1200");
    }
    var findings = new Findings(Json.object(), json.isSet());
    Path checkout = Path.of(System.getProperty("lattice.checkout", "."));
    for (Part part : parts.isEmpty() ? EnumSet.range(Part.LINE, Part.MEMORY) : parts) {
      switch (part) {
        case LINE -> new LineTable(findings, baud, bytes, limit, seed, only, !noPeers).measure();
        case DELTA ->
            new DeltaBench(findings, new LineBench(Row.clean(baud), limit, seed), !noPeers)
                .measure(Optional.ofNullable(oldFile), Optional.ofNullable(newFile), checkout);
        case WALLET -> new WalletBench(findings).measure(checkout);
        case MEMORY -> MemoryBench.run(findings);
        case SOAK -> SoakBench.run(findings);
      }
    }
    json.print(findings.json(), List.of());
  }
}
