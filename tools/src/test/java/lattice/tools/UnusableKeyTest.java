package lattice.tools;

import static lattice.tools.VirtualHsm.FACTORY;
import static lattice.tools.VirtualHsm.NEXT;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.List;
import java.util.Optional;
import java.util.Random;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.encoding.Payload;
import lattice.mailbox.host.Failure;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Envelope;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.PublicKey;
import lattice.mailbox.release.SigningKey;
import lattice.mailbox.release.TrustedKeys;
import org.junit.jupiter.api.Test;

/** The HSM, and a public key that no private key has: all zeros, a point of order 4. */
class UnusableKeyTest {
  private static final SigningKey KEY = SigningKey.generate(new Random(1));
  private static final PublicKey ZEROS = new PublicKey(Bytes.of(new byte[PublicKey.BYTES]));
  private static final byte[] IMAGE = VirtualHsm.noise(500, 1);

  /** Its flash holds the key already, beside a good one. */
  private final VirtualHsm hsm =
      new VirtualHsm(8192, new TrustedKeys(List.of(KEY.publicKey(), ZEROS), 1));

  @Test
  void refusesToChangeToIt() {
    assertThatThrownBy(() -> changeKeysTo(ZEROS))
        .hasMessageContaining("curve point")
        .isInstanceOfSatisfying(Failure.class, e -> assertThat(e.kind().exitCode()).isEqualTo(4));
    assertThat(hsm.version()).isEqualTo(FACTORY);
  }

  @Test
  void canChangeAwayFromIt() {
    changeKeysTo(KEY.publicKey());

    assertThat(hsm.version()).isEqualTo(NEXT);
    assertThat(hsm.mailbox.status().trustedKeys()).isOne();
  }

  private void changeKeysTo(PublicKey next) {
    var release =
        new Manifest(
            App.HSM,
            NEXT,
            IMAGE.length,
            Sha256.of(IMAGE),
            Optional.empty(),
            Optional.empty(),
            Optional.of(new TrustedKeys(List.of(next), 1)));
    hsm.push(Envelope.sign(release, List.of(KEY)), List.of(Payload.raw(IMAGE)));
  }
}
