package lattice.gce.cli;

import java.nio.file.Path;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import lattice.gce.catalog.Catalog;
import lattice.gce.report.Reporter;
import lattice.gce.seal.SealVerifier;
import lattice.gce.seal.SealedCatalog;
import lattice.gce.seal.SeenSeals;
import lattice.gce.state.Disk;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.cli.UserFiles;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.release.PublicKey;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The option that makes a device demand a seal. */
final class SealOptions {
  @Option(
      names = "--seal-key",
      paramLabel = "PEM",
      description = "Demand a current seal from this public key; repeatable, and any one suffices.")
  private List<Path> files = new ArrayList<>();

  private @Nullable List<PublicKey> keys;

  /** They are read once, at the start. */
  List<PublicKey> keys() {
    try {
      if (keys == null) {
        keys = UserFiles.trustedKeys(files, Optional.empty()).keys();
      }
      return keys;
    } catch (MalformedException e) {
      throw Kind.USAGE.because("--seal-key", e);
    }
  }

  /** The catalog, behind a check of its seal if a key is given. With no disk, nothing is stored. */
  Catalog guard(Catalog source, String deviceId, Path gce, Optional<Disk> disk, Reporter report) {
    if (keys().isEmpty()) {
      return source;
    }
    var seen = new SeenSeals(gce, disk, report::warn);
    return new SealedCatalog(
        source, new SealVerifier(keys(), seen, InstantSource.system(), report::warn), deviceId);
  }
}
