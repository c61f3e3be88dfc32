package lattice.tools.catalog;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import lattice.gce.source.catalog.Published;
import lattice.gce.source.catalog.ReleaseIndex;
import lattice.gce.source.catalog.SealFile;
import lattice.gce.source.seal.Seal;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.release.PublicKey;
import lattice.mailbox.release.Signer;
import lattice.tools.verify.FolderCheck;

/**
 * Writes a folder's next seal. Its number is the time in milliseconds, or the last seal's number
 * plus one if that is higher. The number therefore rises as long as the clock is right or the last
 * seal is readable.
 */
public record Sealer(Path folder, List<? extends Signer> keys, Consumer<String> warnings) {
  /**
   * The number is also above {@code after}, for when the clock is wrong and the last seal is lost.
   */
  public Seal seal(Instant now, Duration validFor, long after) throws IOException {
    try (ReleaseFolder releases = ReleaseFolder.open(folder)) {
      return seal(releases, now, validFor, after);
    }
  }

  private Seal seal(ReleaseFolder releases, Instant now, Duration validFor, long after) {
    ReleaseIndex index = releases.index();
    for (Published release : index.releases()) {
      Optional<String> fault = FolderCheck.faultOfEnvelope(release);
      if (fault.isPresent()) {
        throw Kind.USAGE.because("cannot seal " + release.name() + ", because " + fault.get());
      }
    }
    long number = Math.max(now.toEpochMilli(), Math.max(lastNumber(), after) + 1);
    if (number > Seal.MAX_NUMBER) {
      throw Kind.USAGE.because(
          "the last seal has the highest possible number; seal with a new key");
    }
    Instant issued = now.truncatedTo(ChronoUnit.SECONDS);
    var seal = new Seal(number, issued, issued.plus(validFor), index);
    byte[] bytes = seal.signedWith(keys);
    if (bytes.length > SealFile.MAX_BYTES) {
      throw Kind.USAGE.because(
          "the seal would have %d bytes, and the limit is %d; withdraw releases that no device needs"
              .formatted(bytes.length, SealFile.MAX_BYTES));
    }
    releases.write(SealFile.NAME, bytes);
    if (Instant.ofEpochMilli(number).isAfter(now.plusSeconds(60))) {
      warnings.accept(
          "the clock says %s, which is behind the seal's number; set it if it is wrong, and if %s is ever lost, seal with --after %d"
              .formatted(issued, SealFile.NAME, number));
    }
    return seal;
  }

  /**
   * The last seal's number, if one of these keys signed it. Otherwise a corrupt or forged seal
   * could use up all the numbers.
   */
  private long lastNumber() {
    List<PublicKey> own = keys.stream().map(Signer::publicKey).toList();
    try {
      Optional<byte[]> file = SealFile.read(folder);
      Optional<Seal> last =
          file.map(Seal::envelopeIn)
              .filter(envelope -> !envelope.signersAmong(own).isEmpty())
              .map(Seal::claimedBy);
      if (file.isPresent() && last.isEmpty()) {
        warnings.accept(
            "the last seal was signed with another key, so devices with only that --seal-key will refuse this one; its number is taken from the clock");
      }
      return last.map(Seal::number).orElse(0L);
    } catch (IOException | MalformedException e) {
      warnings.accept(
          "cannot read the last seal, so the number is taken from the clock: "
              + Failure.describe(e));
      return 0;
    }
  }
}
