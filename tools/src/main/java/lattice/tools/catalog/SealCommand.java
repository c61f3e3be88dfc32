package lattice.tools.catalog;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import lattice.gce.source.seal.Seal;
import lattice.mailbox.cli.Program.Action;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.terminal.Terminal;
import lattice.tools.verify.CheckOptions;
import lattice.tools.verify.FolderCheck;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code lattice-tools catalog seal}. */
@Command(
    name = "seal",
    description =
        "Writes a seal: a signed, numbered and expiring list of the folder's releases. Devices with --seal-key use it to detect an outdated or altered catalog.",
    footer = "  lattice-tools catalog seal releases --key seal.key --valid-for 30d")
final class SealCommand implements Action {
  @Parameters(paramLabel = "DIR", description = "The release folder.")
  private Path folder;

  @Mixin private SignerOptions signers = new SignerOptions();
  @Mixin private CheckOptions check = new CheckOptions();

  @Option(
      names = "--valid-for",
      paramLabel = "DURATION",
      description = "How long devices accept the seal, up to 365d. Default: 30d.")
  private Duration validFor = Duration.ofDays(30);

  @Option(
      names = "--after",
      paramLabel = "NUMBER",
      description =
          "Give the seal a number above this one. Use it when a device reports that it has seen a higher seal.")
  private long after;

  @Override
  public void run() throws IOException {
    if (validFor.isZero()) {
      throw Kind.USAGE.because("--valid-for must be longer than 0");
    }
    if (after < 0 || after >= Seal.MAX_NUMBER) {
      throw Kind.USAGE.because("--after must be from 0 to " + (Seal.MAX_NUMBER - 1));
    }
    Terminal terminal = Terminal.standard();
    FolderCheck checked = check.of(folder);
    Seal seal =
        new Sealer(folder, signers.required("the seal key"), terminal::warn)
            .seal(Instant.now(), validFor, after);
    terminal.result(
        "Sealed %d release(s) until %s, as seal %d"
            .formatted(seal.index().releases().size(), seal.expires(), seal.number()));
    checked.warn(FolderCheck.Depth.HASHES);
  }
}
