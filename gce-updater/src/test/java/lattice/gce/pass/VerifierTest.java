package lattice.gce.pass;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.List;
import java.util.Optional;
import java.util.Random;
import lattice.gce.source.Target;
import lattice.gce.state.State;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.host.Failure;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Envelope;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.SigningKey;
import lattice.mailbox.release.TrustedKeys;
import lattice.mailbox.release.Version;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class VerifierTest {
  private static final SigningKey KEY = SigningKey.generate(new Random(1));
  private static final Version ONE = Version.parse("1.0.0");
  private static final Manifest SIGNED =
      new Manifest(
          App.GCE,
          Version.parse("2.0.0"),
          5,
          Sha256.of(new byte[5]),
          Optional.of(ONE),
          Optional.of(ONE),
          Optional.empty());

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "GCE | 3.0.0 | 5 | 1.0.0 | 1.0.0 | its signature is for GCE 2.0.0",
        "HSM | 2.0.0 | 5 | 1.0.0 | 1.0.0 | its signature is for GCE 2.0.0",
        "GCE | 2.0.0 | 6 | 1.0.0 | 1.0.0 | the catalog gives it 6 bytes",
        "GCE | 2.0.0 | 5 | 1.0.0 | 0.9.0 | it requires 1.0.0, and the GCE runs 0.9.0",
        "GCE | 2.0.0 | 5 | 0.9.0 | 1.0.0 | it requires 1.0.0, and the HSM runs 0.9.0"
      })
  void aCatalogCannotBendWhatWasSigned(
      App app, String version, long size, String hsm, String gce, String reason) {
    Target step =
        Target.of(
            app,
            Version.parse(version),
            "url",
            size,
            Envelope.sign(SIGNED, List.of(KEY)).toBase64());
    var keys = new TrustedKeys(List.of(KEY.publicKey()), 1);
    State state = State.fresh(Version.parse(gce)).withHsm(Version.parse(hsm), Optional.empty());

    assertThatThrownBy(
            () ->
                Verifier.admit(
                    new Snapshot(state, Optional.empty(), true, true, keys, Optional.empty()),
                    step))
        .isInstanceOfSatisfying(
            Failure.class, failure -> assertThat(failure.kind().exitCode()).isEqualTo(4))
        .hasMessageContaining(reason);
  }
}
