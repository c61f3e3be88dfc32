package lattice.tools.catalog;

import java.io.IOException;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import lattice.gce.source.catalog.Published;
import lattice.gce.source.catalog.ReleaseIndex;
import lattice.mailbox.cli.LeadingOptions;
import lattice.mailbox.cli.Program.Action;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.release.Manifest;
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

  private final Terminal terminal;

  SignCommand() {
    this(Terminal.standard());
  }

  SignCommand(Terminal terminal) {
    this.terminal = terminal;
  }

  /**
   * A signer may take minutes, so the folder is locked only afterwards, to store the signatures.
   */
  @Override
  public void run() throws IOException {
    List<Signer> keys = signers.required("the key");
    Path path = named.release.folder;
    FolderCheck checked = check.of(path);
    Map<Manifest, SignedRelease> signed = new HashMap<>();
    for (Published release : named.in(ReleaseIndex.read(path))) {
      signed.put(release.manifest(), sign(release, keys));
    }
    try (ReleaseFolder folder = ReleaseFolder.open(path)) {
      for (Published release :
          folder.change(named.in(folder.index()), each -> joined(each, signed))) {
        terminal.result(ListCommand.describe(release) + ", SHA-256 " + release.manifest().sha256());
      }
    }
    checked.warn(FolderCheck.Depth.SIZES);
  }

  /**
   * A signature vouches for the artifact, so the artifact must be present and match the manifest.
   */
  private SignedRelease sign(Published release, List<Signer> keys) {
    Optional<String> fault =
        FolderCheck.faultOf(named.release.folder, release, FolderCheck.Depth.HASHES);
    if (fault.isPresent()) {
      throw Kind.UNTRUSTED.because("nothing is signed: " + fault.get());
    }
    return SignedRelease.of(release, List.of()).signedBy(keys);
  }

  /** Keeps the signatures that someone else has added meanwhile. */
  private static Published joined(Published release, Map<Manifest, SignedRelease> signed) {
    SignedRelease stored = SignedRelease.of(release, List.of());
    SignedRelease added = signed.get(release.manifest());
    if (added == null || !added.hasPayloadOf(stored)) {
      throw Kind.USAGE.because(
          "nothing is signed: "
              + release.name()
              + " changed while it was being signed; sign it again");
    }
    return new Published(
        release.manifest(), release.file(), stored.joinedWith(added).toBase64(), release.rollout());
  }
}
