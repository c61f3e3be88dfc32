package lattice.tools;

import static lattice.tools.VirtualHsm.FACTORY;
import static lattice.tools.VirtualHsm.NEXT;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.List;
import java.util.Optional;
import java.util.Random;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.client.SessionLostException;
import lattice.mailbox.encoding.Encoding;
import lattice.mailbox.encoding.Payload;
import lattice.mailbox.message.Reply.Ready;
import lattice.mailbox.message.Reply.Reason;
import lattice.mailbox.message.Reply.Refused;
import lattice.mailbox.message.Reply.Unsupported;
import lattice.mailbox.message.Request;
import lattice.mailbox.message.Request.Activate;
import lattice.mailbox.message.Request.Confirm;
import lattice.mailbox.message.Request.Offer;
import lattice.mailbox.message.Request.Write;
import lattice.mailbox.message.Status;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Envelope;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.SigningKey;
import lattice.mailbox.release.TrustedKeys;
import lattice.mailbox.release.Version;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** The HSM believes nothing that the GCE says. */
class HostileGceTest {
  private static final int SLOT_BYTES = 8192;
  private static final SigningKey KEY = SigningKey.generate(new Random(1));
  private static final SigningKey OTHER = SigningKey.generate(new Random(2));
  private static final byte[] IMAGE = VirtualHsm.noise(5000, 1);
  private static final Manifest GOOD = VirtualHsm.manifest(NEXT, IMAGE);

  private final VirtualHsm hsm = new VirtualHsm(SLOT_BYTES, trusting(KEY));

  @BeforeEach
  void connect() {
    hsm.mailbox.status();
  }

  @Test
  void refusesWhatItsKeysDidNotSign() throws SessionLostException {
    assertThat(offer(GOOD)).isEqualTo(Reason.UNTRUSTED);
    assertThat(offer(GOOD, OTHER)).isEqualTo(Reason.UNTRUSTED);
    assertThat(offer(Manifest.of(App.GCE, NEXT, IMAGE.length, GOOD.sha256()), KEY))
        .isEqualTo(Reason.UNTRUSTED);
  }

  @Test
  void refusesSignedReleasesThatAreOldSkipAStepOrDoNotFit() throws SessionLostException {
    assertThat(offer(VirtualHsm.manifest(FACTORY, IMAGE), KEY)).isEqualTo(Reason.NOT_NEWER);
    assertThat(offer(VirtualHsm.manifest(Version.parse("0.99.0"), IMAGE), KEY))
        .isEqualTo(Reason.NOT_NEWER);
    assertThat(
            offer(
                new Manifest(
                    App.HSM,
                    NEXT,
                    5000,
                    GOOD.sha256(),
                    Optional.of(Version.parse("1.0.1")),
                    Optional.empty(),
                    Optional.empty()),
                KEY))
        .isEqualTo(Reason.PREREQUISITE);
    assertThat(offer(VirtualHsm.manifest(NEXT, new byte[SLOT_BYTES + 1]), KEY))
        .isEqualTo(Reason.SIZE);
    assertThat(offer(VirtualHsm.manifest(NEXT, new byte[0]), KEY)).isEqualTo(Reason.SIZE);
  }

  @Test
  void refusesOtherBytesUnderAGoodSignature() {
    assertThatThrownBy(
            () ->
                hsm.push(
                    Envelope.sign(GOOD, List.of(KEY)),
                    List.of(Payload.raw(VirtualHsm.noise(5000, 2)))))
        .hasMessageContainingAll("does not match the SHA-256", "runs 1.0.0");
    assertThat(hsm.applied).isEmpty();
  }

  @Test
  void refusesRequestsOutOfTurn() throws SessionLostException {
    assertThat(reason(new Write(0, Bytes.of(IMAGE)))).isEqualTo(Reason.OUT_OF_TURN);
    assertThat(hsm.mailbox.call(offerOf(GOOD, KEY))).isInstanceOf(Ready.class);
    assertThat(reason(new Write(1, Bytes.of(IMAGE, 0, 1)))).isEqualTo(Reason.OUT_OF_TURN);
    assertThat(reason(new Write(0, Bytes.of(new byte[5001])))).isEqualTo(Reason.OUT_OF_TURN);
    assertThat(reason(new Activate())).isEqualTo(Reason.OUT_OF_TURN);
    assertThat(((Status) hsm.mailbox.ask(new Confirm(GOOD.sha256()))).running().version())
        .isEqualTo(FACTORY);
  }

  @Test
  void answersAnUnknownMessageWithUnsupported() throws SessionLostException {
    assertThat(hsm.mailbox.call(new Request.Unknown(0x55))).isEqualTo(new Unsupported(0x55));
    assertThat(hsm.mailbox.call(new Request.Unknown(0x81))).isEqualTo(new Unsupported(0x81));
  }

  @Test
  void aSignedReleaseRetiresAKeyButOnlyOnceConfirmed() throws SessionLostException {
    var rotation =
        new Manifest(
            App.HSM,
            NEXT,
            5000,
            GOOD.sha256(),
            Optional.empty(),
            Optional.empty(),
            Optional.of(trusting(OTHER)));
    Manifest later = VirtualHsm.manifest(Version.parse("3.0.0"), IMAGE);
    hsm.fault("fail-boot");
    assertThatThrownBy(() -> push(rotation, KEY)).hasMessageContaining("reverted");
    assertThat(offer(later, OTHER)).isEqualTo(Reason.UNTRUSTED);

    push(rotation, KEY);
    hsm.fault("cut-power");

    assertThatThrownBy(() -> push(later, KEY)).hasMessageContaining("from 0 trusted key(s)");
    assertThat(push(later, OTHER).running().version()).hasToString("3.0.0");
  }

  @Test
  void recoveryKeepsTheFloorAndTheKeys() throws SessionLostException {
    push(GOOD, KEY);
    hsm.fault("corrupt-slot");
    hsm.fault("cut-power");

    assertThat(hsm.mailbox.status().recovering()).isTrue();
    assertThat(offer(VirtualHsm.manifest(FACTORY, IMAGE), KEY)).isEqualTo(Reason.NOT_NEWER);
    assertThat(offer(VirtualHsm.manifest(NEXT, new byte[5000]))).isEqualTo(Reason.UNTRUSTED);
    assertThat(push(GOOD).recovering()).isFalse();
  }

  private Status push(Manifest release, SigningKey... keys) {
    return hsm.push(Envelope.sign(release, List.of(keys)), List.of(Payload.raw(IMAGE)));
  }

  private Reason offer(Manifest release, SigningKey... keys) throws SessionLostException {
    return reason(offerOf(release, keys));
  }

  private static Offer offerOf(Manifest release, SigningKey... keys) {
    return new Offer(
        Bytes.of(Envelope.sign(release, List.of(keys)).toBytes()),
        Encoding.RAW,
        (int) release.size(),
        release.sha256(),
        Optional.empty());
  }

  private Reason reason(Request request) throws SessionLostException {
    return ((Refused) hsm.mailbox.call(request)).reason();
  }

  private static TrustedKeys trusting(SigningKey key) {
    return new TrustedKeys(List.of(key.publicKey()), 1);
  }
}
