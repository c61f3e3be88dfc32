package lattice.tools.verify;

import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Instant;
import java.util.Optional;
import lattice.gce.source.catalog.ReleaseIndex;
import lattice.gce.source.catalog.SealFile;
import lattice.gce.source.seal.Seal;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.host.Failure;
import lattice.mailbox.terminal.Terminal;

/**
 * Whether a folder's seal is current. Its signature is not checked, since no key is given.
 *
 * @param good whether devices that have its key would accept it
 */
public record SealStatus(String line, ObjectNode json, boolean good) {
  /** Empty for a folder that is not sealed. */
  public static Optional<SealStatus> of(Path folder, Instant now) {
    try {
      return SealFile.read(folder)
          .map(file -> of(Seal.claimedBy(Seal.envelopeIn(file)), ReleaseIndex.read(folder), now));
    } catch (IOException | MalformedException e) {
      String reason = Failure.describe(e);
      return Optional.of(
          new SealStatus(
              "Seal: cannot be read: " + reason, Json.object().put("error", reason), false));
    }
  }

  private static SealStatus of(Seal seal, ReleaseIndex index, Instant now) {
    boolean expired = seal.hasExpired(now);
    boolean stale = !seal.covers(index);
    return new SealStatus(
        "Seal %d: %s %s%s"
            .formatted(
                seal.number(),
                expired ? "expired" : "expires",
                seal.expires(),
                stale ? ", stale" : ""),
        seal.summary().put("expired", expired).put("stale", stale),
        !expired && !stale);
  }

  public static void warnUnlessGood(Path folder) {
    of(folder, Instant.now())
        .filter(status -> !status.good())
        .ifPresent(
            status ->
                Terminal.standard()
                    .warn(
                        "the folder must be sealed again, or devices with --seal-key may refuse it ("
                            + status.line()
                            + "); run 'lattice-tools catalog seal'"));
  }
}
