package lattice.hsm.wallet;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.esaulpaugh.headlong.abi.Function;
import java.math.BigInteger;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import lattice.hsm.wallet.protocol.Fields;
import lattice.hsm.wallet.store.WalletStore;
import lattice.mailbox.bytes.MalformedException;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class WalletTest {
  private static final int INVALID = 0x80;
  private static final int UNSUPPORTED = 0x81;
  private static final int BUSY = 0x82;
  private static final int PAIRING_FAILED = 0x85;
  private static final int PAIRING_DISABLED = 0x86;
  private static final int UNKNOWN_SESSION = 0x8e;

  private final WalletFixture device = new WalletFixture("0.18.6", false);
  private SdkClient app;
  private Requests requests;

  @BeforeEach
  void pair() throws Exception {
    app = SdkClient.paired(device);
    requests = new Requests(app.uid);
    app.codes.clear();
  }

  @ParameterizedTest
  @CsvSource({
    "message, 0.9.99, 0.10.0",
    "bitcoin, 0.9.99, 0.10.0",
    "fieldwise, 0.9.99, 0.10.0",
    "fieldwise, 0.15.0, 0.14.99",
    "first frame, 0.10.3, 0.10.4",
    "typed data, 0.10.4, 0.10.5",
    "short path, 0.10.4, 0.10.5",
    "fieldwise prehashed, 0.10.7, 0.10.8",
    "prehashed message, 0.10.9, 0.10.10",
    "typed array, 0.11.3, 0.11.4",
    "add tag, 0.11.99, 0.12.0",
    "list tags, 0.11.99, 0.12.0",
    "segwit address, 0.12.99, 0.13.0",
    "fieldwise deployment, 0.12.99, 0.13.0",
    "raw, 0.13.99, 0.14.0",
    "solana, 0.13.99, 0.14.0",
    "secp256k1 key, 0.13.99, 0.14.0",
    "ed25519 key, 0.13.99, 0.14.0",
    "transaction, 0.14.99, 0.15.0",
    "BLS key, 0.16.99, 0.17.0",
    "BLS signature, 0.16.99, 0.17.0",
    "export, 0.16.99, 0.17.0",
    "authorization, 0.17.99, 0.18.0",
    "set-code transaction, 0.17.99, 0.18.0",
    "typed negative, 0.18.1, 0.18.2",
    "iterated address, 0.18.4, 0.18.5",
    "xpub, 0.18.5, 0.18.6",
    "xpub, 0.0.0, 1.0.0"
  })
  void servesAFeatureOnlyInFirmwareThatHasIt(String request, String without, String with) {
    reboot(without);
    assertThat(send(request)).isEqualTo(UNSUPPORTED);
    reboot(with);
    if (send(request) == null) {
      device.press("approve");
    }
    assertThat(app.lastCode()).isEqualTo(SdkClient.OK);
  }

  @ParameterizedTest
  @CsvSource({"empty raw, Data", "empty ed25519, Data", "empty BLS, Data", "empty solana, Message"})
  void signsAnEmptyPayload(String request, String label) {
    send(request);
    assertThat(device.press("show")).contains(label + ": \"\"");
    device.press("approve");
    assertThat(app.codes).containsExactly(SdkClient.OK);
  }

  @ParameterizedTest
  @CsvSource({"empty transaction", "empty authorization", "empty typed data"})
  void refusesAnEmptyPayloadThatMustHaveAForm(String request) {
    assertThat(send(request)).isEqualTo(INVALID);
  }

  @Test
  void logsWhyItRefusesAndNothingElse() throws Exception {
    send("address");
    send("message");
    device.press("reject");
    var unpaired = new SdkClient(device);
    unpaired.connect();
    unpaired.pair("Stranger", "87654321");
    reboot("0.18.5");
    send("xpub");
    assertThat(device.log)
        .containsExactly(
            "wallet refused a request with 0x84: the user rejected it",
            "wallet refused a request with 0x85: pairing failed: wrong code",
            "wallet refused a request with 0x81: EXTENDED_KEYS needs firmware 0.18.6, and this is 0.18.5");
  }

  @Test
  void logsWhereABugIsButNotItsMessage() {
    var replies = new ArrayList<byte[]>();
    new Responder(1, replies::add, device.log::add)
        .respond(() -> Optional.of(new BigInteger("a secret").toByteArray()));
    assertThat(replies).singleElement().matches(reply -> reply[8] == (byte) 0x88);
    assertThat(device.log)
        .singleElement()
        .asString()
        .matches(
            "wallet .* 0x88: a bug in the wallet: NumberFormatException at WalletTest.java:\\d+");
  }

  @Test
  void decodesNestedCallsFrom0160() {
    reboot("0.15.0");
    send("transaction");
    assertThat(device.press("show")).contains("Function: m(bytes[])", "[0]: 0x");
    reboot("0.16.0");
    send("transaction");
    assertThat(device.press("show")).contains("[0]: f(string,(uint256))", "#1: \"hi\"", "#1: 10");
  }

  @Test
  void showsHexForCalldataWhoseOffsetsOverlap() {
    // Each word is both an offset and a length, which would unfold into 32^6 values.
    byte[] selector = Function.parse("f(uint256[][][][][][])").selector();
    byte[] words = HexFormat.of().parseHex(("00".repeat(31) + "20").repeat(44));
    List<Object> parameter =
        List.of(new byte[0], new byte[] {3}, new byte[] {32}, Collections.nCopies(6, new byte[0]));
    requests.call(Fields.join(selector, words), List.of(new byte[] {'f'}, parameter)).sendBy(app);
    assertThat(device.press("show")).contains("Data: 0x", "WARNING");
  }

  @Test
  void reportsAVersionTooLargeForItsByteAs255() {
    reboot("300.2.1");
    assertThat(Arrays.copyOfRange(app.data, 66, 70)).containsExactly(1, 2, 255, 0);
  }

  @Test
  void isBusyAndWritesNothingUntilCommitted() {
    long operations = device.flash.operations();
    device.boot("0.14.0", WalletFixture.SETTINGS);
    assertThat(app.connect()).isEqualTo(BUSY);
    assertThatThrownBy(() -> device.press("unpair Test app"))
        .isInstanceOf(MalformedException.class);
    assertThat(device.flash.operations()).isEqualTo(operations);
    device.wallet.commit();
    assertThat(app.connect()).isEqualTo(SdkClient.OK);
  }

  @Test
  void timesAnApprovalOutAfterFiftySeconds() {
    assertThat(device.wallet.deadlineNanos()).isEqualTo(Long.MAX_VALUE);
    send("message");
    assertThat(device.wallet.deadlineNanos()).isEqualTo(Duration.ofSeconds(50).toNanos());
    device.pass(Duration.ofSeconds(50).minusNanos(1));
    assertThat(app.codes).isEmpty();
    device.pass(Duration.ofNanos(1));
    device.pass(Duration.ofHours(1));
    assertThat(app.codes).containsExactly(0x83);
    assertThat(device.panel.isPrompting()).isFalse();
    assertThat(device.wallet.deadlineNanos()).isEqualTo(Long.MAX_VALUE);
  }

  @ParameterizedTest
  @CsvSource({
    "approve, 0",
    "reject, 0x84",
    "unpair Test app, 0x85",
    "insert-card, 0x8a",
    "lock, 0x8b"
  })
  void endsAWaitingRequestByWhatHappensAtThePanel(String action, int code) {
    assertThat(send("message")).isNull();
    device.press(action);
    assertThat(app.codes).containsExactly(code);
    assertThat(device.panel.isPrompting()).isFalse();
  }

  @Test
  void noRequestDisturbsAnOpenPrompt() throws Exception {
    send("message");
    String prompt = device.press("show");
    assertThat(send("raw")).isEqualTo(BUSY);
    assertThat(new SdkClient(device).connect()).isEqualTo(BUSY);
    assertThat(device.press("show")).isEqualTo(prompt);
  }

  @Test
  void savingATagDoesNotBringBackAnAppUnpairedMeanwhile() throws Exception {
    var other = new SdkClient(device);
    other.connect();
    other.pair("Other", WalletFixture.CODE);
    send("add tag");
    device.press("unpair Other");
    device.press("approve");
    assertThat(WalletStore.inspect(device.flash).pairings()).hasSize(1);
    assertThat(WalletStore.inspect(device.flash).tags()).hasSize(1);
  }

  @Test
  void refusesAReplayedRequest() {
    assertThat(send("address")).isEqualTo(SdkClient.OK);
    assertThat(app.deliver(app.lastFrame, reply -> {})).isEqualTo(UNKNOWN_SESSION);
  }

  @Test
  void aRetryWithANewFrameIdGetsTheLostReplyAndRunsNothing() {
    send("add tag");
    device.press("approve");
    List<byte[]> replies = new ArrayList<>();

    byte[] payload = Arrays.copyOfRange(app.lastFrame, 8, app.lastFrame.length - 4);
    assertThat(app.deliver(SdkClient.frame(2, payload), replies::add)).isEqualTo(SdkClient.OK);

    assertThat(replies).containsExactly(app.lastReply);
    assertThat(device.panel.isPrompting()).isFalse();
    assertThat(send("address")).isEqualTo(SdkClient.OK);
  }

  @Test
  void refusesASecondFrameThatFollowsNoFirstOrHasAnotherCode() {
    assertThat(requests.secondFrame(new byte[8]).sendBy(app)).isEqualTo(INVALID);
    send("first frame");
    assertThat(requests.secondFrame(new byte[8]).sendBy(app)).isEqualTo(INVALID);
  }

  @ParameterizedTest
  @CsvSource({"59, 0", "60, 0x86"})
  void acceptsAPairingCodeForOneMinute(int seconds, int code) throws Exception {
    var newcomer = new SdkClient(device);
    newcomer.connect();
    device.pass(Duration.ofSeconds(seconds));
    assertThat(newcomer.pair("Newcomer", WalletFixture.CODE)).isEqualTo(code);
    assertThat(device.panel.isPrompting()).isFalse();
  }

  @Test
  void pairsByAGeneratedCodeAndNotByApproval() throws Exception {
    device.boot("0.18.6", new Wallet.Settings(Optional.empty(), Optional.empty())).commit();
    var newcomer = new SdkClient(device);
    newcomer.connect();
    assertThatThrownBy(() -> device.press("approve")).isInstanceOf(MalformedException.class);
    Matcher code = Pattern.compile("Code: (\\w{8})\n").matcher(device.press("show"));
    assertThat(code.find()).isTrue();
    assertThat(newcomer.pair("Line\nbreak", code.group(1))).isEqualTo(SdkClient.OK);
    assertThat(device.press("pairings").lines())
        .hasSize(2)
        .last()
        .asString()
        .endsWith("Line\\nbreak");
  }

  @Test
  void anUnpairedAppCannotKeepTheScreenFromAPairedApp() throws Exception {
    var unpaired = new SdkClient(device);
    unpaired.connect();
    assertThat(unpaired.send(SdkClient.WALLETS, new byte[0])).isEqualTo(PAIRING_FAILED);
    send("message");
    device.press("approve");
    assertThat(app.codes).containsExactly(SdkClient.OK);
    assertThat(unpaired.pair("Stranger", WalletFixture.CODE)).isEqualTo(PAIRING_DISABLED);
  }

  @Test
  void exportsNothingWithoutAPassword() {
    device.boot("0.18.6", new Wallet.Settings(Optional.empty(), Optional.empty())).commit();
    app.connect();
    assertThat(send("export")).isEqualTo(0x8c);
  }

  @Test
  void refusesSettingsThatCouldNotBeUsed() {
    assertThatThrownBy(() -> new Wallet.Settings(Optional.of("12 34"), Optional.empty()))
        .isInstanceOf(MalformedException.class);
    assertThatThrownBy(() -> new Wallet.Settings(Optional.empty(), Optional.of("")))
        .isInstanceOf(MalformedException.class);
  }

  private Integer send(String name) {
    return requests.named(name).sendBy(app);
  }

  private void reboot(String firmware) {
    device.boot(firmware, WalletFixture.SETTINGS).commit();
    assertThat(app.connect()).isEqualTo(SdkClient.OK);
  }
}
