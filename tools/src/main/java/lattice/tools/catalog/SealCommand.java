package lattice.tools.catalog;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import lattice.gce.source.seal.Seal;
import lattice.mailbox.cli.KeyFile;
import lattice.mailbox.cli.Program.Action;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.release.SigningKey;
import lattice.mailbox.terminal.Terminal;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code lattice-tools catalog seal}. */
@Command(
    name = "seal",
    description = "Signs a numbered, expiring list of what a release folder offers.",
    footer = "  lattice-tools catalog seal releases --key seal.key --valid-for 30d")
final class SealCommand implements Action {
  @Parameters(paramLabel = "DIR", description = "The release folder.")
  private Path folder;

  @Option(
      names = "--key",
      required = true,
      paramLabel = "PEM",
      description = "The private seal key; repeatable, while one replaces another.")
  private List<Path> keyFiles = new ArrayList<>();

  @Option(
      names = "--valid-for",
      paramLabel = "DURATION",
      description = "How long devices accept it, up to 365d. Default: 30d.")
  private Duration validFor = Duration.ofDays(30);

  @Option(
      names = "--after",
      paramLabel = "NUMBER",
      description = "Number it above this one too, which a device says that it has seen.")
  private long after;

  @Override
  public void run() throws IOException {
    if (validFor.isZero()) {
      throw Kind.USAGE.because("--valid-for must be longer than 0");
    }
    if (after < 0 || after >= Seal.MAX_NUMBER) {
      throw Kind.USAGE.because("--after must be from 0 to " + (Seal.MAX_NUMBER - 1));
    }
    List<SigningKey> keys =
        keyFiles.stream()
            .map(key -> KeyFile.SIGNING_KEY.read(key, "the seal key", SigningKey::fromPem))
            .toList();
    Terminal terminal = Terminal.standard();
    try (ReleaseFolder releases = ReleaseFolder.open(folder)) {
      Seal seal = new Sealer(folder, keys, terminal::warn).seal(Instant.now(), validFor, after);
      terminal.result(
          "Sealed %d release(s) until %s, as seal %d"
              .formatted(seal.index().releases().size(), seal.expires(), seal.number()));
      releases.gaps().forEach(terminal::warn);
    }
  }
}
