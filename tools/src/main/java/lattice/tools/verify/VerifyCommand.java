package lattice.tools.verify;

import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import lattice.gce.source.catalog.ReleaseIndex;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.cli.JsonOption;
import lattice.mailbox.cli.LeadingOptions;
import lattice.mailbox.cli.Program.Action;
import lattice.mailbox.cli.UserFiles;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.release.PublicKey;
import lattice.mailbox.terminal.Terminal;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code lattice-tools catalog verify}. */
@Command(
    name = "verify",
    description =
        "Checks that every kind of device can reach the newest release that is offered to it. If some are stranded, or a file is damaged, it lists the faults and exits with 4.",
    footer = "  lattice-tools catalog verify releases --trust-key release.pub --seal-key seal.pub")
@LeadingOptions({"--trust-key", "--threshold", "--seal-key"})
public final class VerifyCommand implements Action {
  @Parameters(paramLabel = "DIR", description = "The release folder.")
  private Path folder;

  @Mixin private CheckOptions options = new CheckOptions();

  @Option(
      names = "--seal-key",
      paramLabel = "PEM",
      description =
          "Require a current seal from this public key. Repeat the option to accept any of several keys.")
  private List<Path> sealKeyFiles = new ArrayList<>();

  @Mixin private JsonOption json = new JsonOption();

  @Override
  public void run() throws IOException {
    FolderCheck check = options.of(folder);
    List<PublicKey> sealKeys = UserFiles.trustedKeys(sealKeyFiles, Optional.empty()).keys();
    int releases = ReleaseIndex.read(folder).releases().size();
    List<String> faults = new ArrayList<>(check.damagedFiles(FolderCheck.Depth.HASHES));
    faults.addAll(check.strandedDevices());
    if (sealKeys.isEmpty()) {
      SealStatus.warnUnlessGood(folder);
    } else {
      check.faultOfSeal(sealKeys, Instant.now()).ifPresent(faults::add);
    }
    if (releases == 0) {
      Terminal.standard().warn(folder + " has no releases");
    } else if (check.factoryKeys().isEmpty()) {
      Terminal.standard()
          .warn("with no --trust-key, signatures are checked only after a change of keys");
    }
    ObjectNode report = Json.object().put("sound", faults.isEmpty()).put("releases", releases);
    faults.forEach(report.putArray("faults")::add);
    json.print(
        report,
        faults.isEmpty()
            ? List.of(
                "Every kind of device can reach its newest release; checked "
                    + releases
                    + " release(s)")
            : faults);
    if (!faults.isEmpty()) {
      throw Kind.UNTRUSTED.because(
          folder + " is not fit to ship: it has " + faults.size() + " fault(s)");
    }
  }
}
