package lattice.gce.source.seal;

import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.time.temporal.ChronoUnit;
import java.util.Base64;
import java.util.List;
import java.util.function.Consumer;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.release.Dsse;
import lattice.mailbox.release.PublicKey;
import lattice.mailbox.release.UntrustedException;

/**
 * Verifies a seal by itself: its signature, its number and its time.
 *
 * @param keys any one of which suffices
 */
public record SealVerifier(
    List<PublicKey> keys, SeenSeals seen, InstantSource clock, Consumer<String> warnings) {
  private static final Duration TOLERATED_SKEW = Duration.ofHours(1);

  /**
   * Checks the signature and the number, and stores that. The clock has no part in what is stored.
   */
  Seal accept(String base64) throws UntrustedException {
    if (base64.isEmpty()) {
      throw new UntrustedException(
          "it has no seal, and --seal-key demands one; make one with 'lattice-tools catalog seal'");
    }
    try {
      Dsse envelope = Seal.envelopeIn(decode(base64));
      List<PublicKey> signers = envelope.signersAmong(keys);
      if (signers.isEmpty()) {
        throw new UntrustedException("its seal has no valid signature from a --seal-key");
      }
      Seal seal = Seal.claimedBy(envelope);
      checkNumber(seal, signers);
      seen.add(signers, seal.number());
      return seal;
    } catch (MalformedException e) {
      throw new UntrustedException("its seal cannot be read: " + e.getMessage());
    }
  }

  private void checkNumber(Seal seal, List<PublicKey> signers) throws UntrustedException {
    long newest = signers.stream().mapToLong(seen::newestFrom).min().orElseThrow();
    if (seal.number() < newest) {
      throw new UntrustedException(
          "its seal %d is older than seal %d, which this device has seen; use a current copy, or seal it again with --after %d"
              .formatted(seal.number(), newest, newest));
    }
  }

  /** A board with no battery starts in the past, and may need an update to learn the time. */
  void checkTime(Seal seal) throws UntrustedException {
    Instant now = clock.instant();
    Instant shown = now.truncatedTo(ChronoUnit.SECONDS);
    if (seal.hasExpired(now)) {
      throw new UntrustedException(
          "its seal %d expired at %s, and this device's clock says %s; set the clock if that is wrong, or else seal the catalog again"
              .formatted(seal.number(), seal.expires(), shown));
    }
    if (now.plus(TOLERATED_SKEW).isBefore(seal.issued())) {
      warnings.accept(
          "seal %d was issued at %s, and this device's clock says %s; until the wrong clock is set, a frozen catalog may go unnoticed"
              .formatted(seal.number(), seal.issued(), shown));
    }
  }

  private static byte[] decode(String base64) {
    try {
      return Base64.getMimeDecoder().decode(base64);
    } catch (IllegalArgumentException e) {
      throw new MalformedException("it is not base64");
    }
  }
}
