package lattice.mailbox.cli;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.release.TrustedKeys;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The options that say whose releases are accepted. */
public final class TrustOptions {
  @Option(
      names = "--trust-key",
      paramLabel = "PEM",
      description =
          "A public key that is trusted to sign releases. Repeat the option for more keys. Without a key, signatures are not verified.")
  private List<Path> files = new ArrayList<>();

  @Option(
      names = "--threshold",
      paramLabel = "N",
      description = "How many different trusted keys must sign a release. Default: 1.")
  private @Nullable Integer threshold;

  public TrustedKeys keys() {
    try {
      return UserFiles.trustedKeys(files, Optional.ofNullable(threshold));
    } catch (MalformedException e) {
      throw Kind.USAGE.because(threshold == null ? "--trust-key" : "--threshold", e);
    }
  }
}
