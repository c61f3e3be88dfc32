package lattice.tools.chaos;

import java.time.Duration;
import java.time.Instant;
import java.util.Base64;
import java.util.List;
import java.util.SplittableRandom;
import lattice.gce.source.catalog.ReleaseIndex;
import lattice.gce.source.seal.Seal;
import lattice.mailbox.release.PublicKey;
import lattice.mailbox.release.SigningKey;

/** The publisher of a sealed catalog. */
final class SealPublisher {
  private static final SigningKey KEY = SigningKey.generate(new SplittableRandom(-1));
  static final PublicKey PUBLIC_KEY = KEY.publicKey();

  /** When every seal is issued, and what the device's clock says. */
  static final Instant NOW = Instant.EPOCH;

  private long number;
  private String newest = "";

  /** The offer may have changed, so the next seal has a higher number. */
  void renew() {
    newest = "";
  }

  String newest(ReleaseIndex offer) {
    if (newest.isEmpty()) {
      newest = sign(++number, offer);
    }
    return newest;
  }

  long newestNumber() {
    return number;
  }

  long staleNumber() {
    return Math.max(0, number - 1);
  }

  /** The seal of a mirror that is one seal behind. */
  String stale(ReleaseIndex offer) {
    return sign(staleNumber(), offer);
  }

  private static String sign(long number, ReleaseIndex offer) {
    var seal = new Seal(number, NOW, NOW.plus(Duration.ofDays(1)), offer);
    return Base64.getEncoder().encodeToString(seal.signedWith(List.of(KEY)));
  }
}
