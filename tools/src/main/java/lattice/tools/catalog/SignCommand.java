package lattice.tools.catalog;

import java.io.IOException;
import java.util.List;
import java.util.Optional;
import lattice.gce.source.catalog.Published;
import lattice.gce.source.catalog.ReleaseIndex;
import lattice.mailbox.cli.LeadingOptions;
import lattice.mailbox.cli.Program.Action;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.release.Signer;
import lattice.mailbox.terminal.Terminal;
import lattice.tools.catalog.ReleaseOptions.PublishedOptions;
import lattice.tools.verify.CheckOptions;
import lattice.tools.verify.FolderCheck;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

/** {@code lattice-tools catalog sign}. */
@Command(
    name = "sign",
    description = "Adds signatures to a published release. Its existing signatures are kept.",
    footer = "  lattice-tools catalog sign releases --app HSM --version 0.19.0 --key second.key")
@LeadingOptions({"--app", "--version", "--key", "--signer", "--sign-command"})
final class SignCommand implements Action {
  @Mixin private PublishedOptions named = new PublishedOptions();
  @Mixin private SignerOptions signers = new SignerOptions();
  @Mixin private CheckOptions check = new CheckOptions();

  @Override
  public void run() throws IOException {
    List<Signer> keys = signers.required("the key");
    FolderCheck checked = check.of(named.release.folder);
    try (ReleaseFolder folder = ReleaseFolder.open(named.release.folder)) {
      for (Published release : folder.change(named.in(folder), each -> signed(each, keys))) {
        Terminal.standard()
            .result(ListCommand.describe(release) + ", SHA-256 " + release.manifest().sha256());
      }
    }
    checked.warn(FolderCheck.Depth.SIZES);
  }

  /**
   * A signature vouches for the artifact, so the artifact must be present and match the manifest.
   */
  private Published signed(Published release, List<Signer> keys) {
    Optional<String> fault =
        FolderCheck.faultOfFile(named.release.folder, release, FolderCheck.Depth.HASHES);
    SignedRelease before = SignedRelease.of(release, List.of());
    if (fault.isPresent() || !before.manifest().equals(release.manifest())) {
      throw Kind.UNTRUSTED.because(
          "nothing is signed: "
              + fault.orElse(
                  "the envelope of "
                      + release.name()
                      + " differs from its entry in "
                      + ReleaseIndex.FILE));
    }
    return new Published(
        release.manifest(), release.file(), before.signedBy(keys).toBase64(), release.rollout());
  }
}
