package lattice.mailbox.release;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.io.InputStream;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.bytes.Text;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class TrustTest {
  private static final SigningKey ALICE = SigningKey.generate(new Random(1));
  private static final SigningKey BOB = SigningKey.generate(new Random(2));
  private static final SigningKey STRANGER = SigningKey.generate(new Random(3));
  private static final TrustedKeys BOTH =
      new TrustedKeys(List.of(ALICE.publicKey(), BOB.publicKey()), 2);
  private static final Manifest RELEASE =
      Manifest.of(App.HSM, new Version(1, 0, 0), 1, Sha256.of(new byte[1]));

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16", "x-UTF-16LE-BOM", "UTF-16LE"})
  void acceptsWhatOpenSslSignedHoweverTheKeyWasSaved(String charset) throws Exception {
    String pem = Text.decode(resource("release.pub")).replace("\n", "\r\n") + "\r\n";
    var keys = new TrustedKeys(PublicKey.fromPem(Text.decode(pem.getBytes(charset))), 1);

    Manifest manifest = keys.accept(Envelope.parse(resource("envelope.json")));

    assertThat(manifest.name()).isEqualTo("HSM 0.9.8");
    assertThat(manifest.requires()).contains(new Version(0, 9, 0));
    // The hash of "abc", from FIPS 180-2.
    assertThat(manifest.sha256().hex()).startsWith("ba7816bf8f01cfea414140de5dae2223");
  }

  @Test
  void readsAndWritesThePrivateKeyOfRfc8410() {
    String pem =
        "-----BEGIN PRIVATE KEY-----\nMC4CAQAwBQYDK2VwBCIEINTuctv5E1hK1bbY8fdp+K06/nwoy/HU++CXqI9EdVhC\n-----END PRIVATE KEY-----\n";

    assertThat(SigningKey.fromPem(pem).toPem()).isEqualTo(pem);
    assertThat(SigningKey.fromPem(pem).publicKey().toBase64())
        .isEqualTo("MCowBQYDK2VwAyEAGb9ECWmEzf6FQbrBZ9w7lshQhqowtrbLDFw4rXAxZuE=");
  }

  @Test
  void countsDistinctTrustedKeys() throws UntrustedException {
    assertThat(BOTH.accept(Envelope.sign(RELEASE, List.of(STRANGER, BOB, ALICE))))
        .isEqualTo(RELEASE);
    for (List<SigningKey> signers : List.of(List.of(ALICE, ALICE), List.of(ALICE, STRANGER))) {
      assertThatThrownBy(() -> BOTH.accept(Envelope.sign(RELEASE, signers)))
          .hasMessageContaining("from 1 trusted key(s), and needs 2");
    }
    assertThatThrownBy(() -> new TrustedKeys(List.of(ALICE.publicKey(), ALICE.publicKey()), 2))
        .hasMessageContaining("1 distinct");
  }

  @Test
  void aSignatureDoesNotCoverAnotherPayload() {
    Envelope other =
        Envelope.sign(Manifest.of(App.HSM, new Version(9, 0, 0), 1, RELEASE.sha256()), List.of());
    var forged =
        new Envelope(
            other.payload(), false, Envelope.sign(RELEASE, List.of(ALICE, BOB)).signatures());

    assertThatThrownBy(() -> BOTH.accept(forged)).isInstanceOf(UntrustedException.class);
  }

  @Test
  void refusesAnotherPayloadType() throws IOException {
    byte[] other =
        Text.decode(resource("envelope.json")).replace("vnd.lattice", "vnd.other").getBytes(UTF_8);

    assertThatThrownBy(() -> Envelope.parse(other)).hasMessageContaining("payload type");
  }

  @Test
  void aDevelopmentDeviceCannotBeLockedByARelease() {
    assertThat(TrustedKeys.NONE.after(rotationTo(BOTH))).isEqualTo(TrustedKeys.NONE);
  }

  /** No point has y = 2; then orders 1, 4 and 8; then y = p + 3, which RFC 8032 forbids. */
  @ParameterizedTest
  @ValueSource(
      strings = {
        "0200000000000000000000000000000000000000000000000000000000000000",
        "0100000000000000000000000000000000000000000000000000000000000000",
        "0000000000000000000000000000000000000000000000000000000000000000",
        "c7176a703d4dd84fba3c0b760d10670f2a2053fa2c39ccc64ec7fd7792ac037a",
        "f0ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff7f"
      })
  void aKeyThatCannotSignIsNeverTakenButStillOpensWhereItIsStored(String hex) throws Exception {
    var bad = new PublicKey(Bytes.of(HexFormat.of().parseHex(hex)));
    var withBad = new TrustedKeys(List.of(ALICE.publicKey(), bad), 1);
    Envelope rotation = Envelope.sign(rotationTo(withBad), List.of(ALICE, BOB));

    assertThatThrownBy(() -> PublicKey.fromPem(bad.toPem())).hasMessageContaining("curve point");
    assertThatThrownBy(() -> BOTH.accept(rotation))
        .isInstanceOf(UntrustedException.class)
        .hasMessageContainingAll(bad.toBase64(), "curve point");

    TrustedKeys stored = rotation.claimedManifest().trust().orElseThrow();
    assertThat(stored.accept(Envelope.sign(RELEASE, List.of(ALICE)))).isEqualTo(RELEASE);
    // R is the neutral point and S is 0, which the equation alone accepts for a small order.
    Bytes anyones = Bytes.of(HexFormat.of().parseHex("01" + "00".repeat(63)));
    var unsigned =
        new Envelope(Envelope.sign(RELEASE, List.of()).payload(), false, List.of(anyones));
    assertThatThrownBy(() -> stored.accept(unsigned)).hasMessageContaining("from 0 trusted");
  }

  @Test
  void namesAKeyOfTheWrongKind() {
    assertThatThrownBy(() -> PublicKey.fromPem(ALICE.toPem()))
        .hasMessage("it holds a PEM PRIVATE KEY, where a PUBLIC KEY is needed");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "1.2",
        "1.2.3.4",
        "v1.2.3",
        "1.2.3-rc1",
        "1.2.-3",
        " 1.2.3",
        "1.2.9999999999",
        "١.2.3"
      })
  void refusesVersionsOutsideMajorMinorFix(String text) {
    assertThatThrownBy(() -> Version.parse(text)).hasMessageContaining(text);
  }

  private static Manifest rotationTo(TrustedKeys keys) {
    return new Manifest(
        App.HSM,
        RELEASE.version(),
        1,
        RELEASE.sha256(),
        Optional.empty(),
        Optional.empty(),
        Optional.of(keys));
  }

  private static byte[] resource(String name) throws IOException {
    try (InputStream in = TrustTest.class.getResourceAsStream("/openssl/" + name)) {
      return in.readAllBytes();
    }
  }
}
