package lattice.mailbox.message;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import lattice.mailbox.WireVectors;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.encoding.Encoding;
import lattice.mailbox.link.LinkCounters;
import lattice.mailbox.message.Reply.Done;
import lattice.mailbox.message.Reply.Ready;
import lattice.mailbox.message.Reply.Reason;
import lattice.mailbox.message.Reply.Refused;
import lattice.mailbox.message.Reply.Unsupported;
import lattice.mailbox.message.Reply.WalletReply;
import lattice.mailbox.message.Request.Activate;
import lattice.mailbox.message.Request.Confirm;
import lattice.mailbox.message.Request.GetStatus;
import lattice.mailbox.message.Request.Offer;
import lattice.mailbox.message.Request.Unknown;
import lattice.mailbox.message.Request.WalletRequest;
import lattice.mailbox.message.Request.Write;
import lattice.mailbox.message.Status.Image;
import lattice.mailbox.message.Status.Spare;
import lattice.mailbox.message.Status.Stage;
import lattice.mailbox.release.Envelope;
import lattice.mailbox.release.Hardware;
import lattice.mailbox.release.PublicKey;
import lattice.mailbox.release.TrustedKeys;
import lattice.mailbox.release.Version;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class MessageCodecTest {
  private static final String HASH = "ab".repeat(32);
  private static final Sha256 SHA = new Sha256(HASH);
  private static final Bytes TWO = bytes("cafe");

  private static final Image IMAGE = new Image(new Version(0, 9, 8), 256, SHA);
  private static final Map<String, Message> BY_NAME =
      Map.ofEntries(
          Map.entry("get-status", new GetStatus()),
          Map.entry("offer-raw", new Offer(TWO, Encoding.RAW, 256, SHA, Optional.empty())),
          Map.entry("offer-delta", new Offer(TWO, Encoding.DELTA, 256, SHA, Optional.of(SHA))),
          Map.entry("write", new Write(4096, TWO)),
          Map.entry("activate", new Activate()),
          Map.entry("confirm", new Confirm(SHA)),
          Map.entry("wallet-request", new WalletRequest(TWO)),
          Map.entry("unknown", new Unknown(0x7f)),
          Map.entry("status", status(Optional.empty(), false)),
          Map.entry("status-with-hardware", status(Optional.of(new Hardware("rev-a")), true)),
          Map.entry("ready", new Ready(4096, 32768)),
          Map.entry("done", new Done()),
          Map.entry("refused", new Refused(Reason.NOT_NEWER, "no")),
          Map.entry("wallet-reply", new WalletReply(TWO)),
          Map.entry("unsupported", new Unsupported(0x7f)));

  @Test
  void matchesTheVectors() throws IOException {
    for (WireVectors vector : WireVectors.of("message")) {
      Bytes bytes = Bytes.of(vector.bytes("bytes"));
      assertThat(Bytes.of(MessageCodec.encode(0x0102, BY_NAME.get(vector.name()))))
          .isEqualTo(bytes);
      assertThat(MessageCodec.decode(bytes)).isEqualTo(BY_NAME.get(vector.name()));
      assertThat(MessageCodec.idOf(bytes)).isEqualTo(0x0102);
    }
  }

  @Test
  void bothFormsOfAnEnvelopeHoldWhatOpenSslSigned() throws Exception {
    for (WireVectors vector : WireVectors.of("envelope")) {
      Envelope envelope = Envelope.parseOffered(vector.bytes("json"));
      var keys = new TrustedKeys(List.of(new PublicKey(Bytes.of(vector.bytes("key")))), 1);

      assertThat(envelope.toCompactBytes()).isEqualTo(vector.bytes("compact"));
      assertThat(keys.accept(Envelope.parseOffered(vector.bytes("compact"))).sha256())
          .isEqualTo(Sha256.of(vector.bytes("image")));
    }
  }

  private static Status status(Optional<Hardware> hardware, boolean prompting) {
    return new Status(
        false,
        IMAGE,
        1,
        Optional.of(new Spare(IMAGE, Stage.REVERTED, 2, "no")),
        4 << 20,
        3,
        new LinkCounters(1, 2, 3, 4),
        hardware,
        prompting);
  }

  @Test
  void toleratesWhatALaterVersionMayAdd() {
    assertThat(MessageCodec.decode(bytes("82 0001 00000000 00000001 ffff")))
        .isEqualTo(new Ready(0, 1));
    assertThat(MessageCodec.decode(bytes("84 0001 63 0000")))
        .isEqualTo(new Refused(Reason.OTHER, ""));
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "01", "02 0001 0005 ca", "03 0001 80000000", "05 0001 ab"})
  void refusesWhatIsCutShortOrOutOfRange(String hex) {
    assertThatThrownBy(() -> MessageCodec.decode(bytes(hex)))
        .isInstanceOf(MalformedException.class);
  }

  private static Bytes bytes(String hex) {
    return Bytes.of(HexFormat.of().parseHex(hex.replace(" ", "")));
  }
}
