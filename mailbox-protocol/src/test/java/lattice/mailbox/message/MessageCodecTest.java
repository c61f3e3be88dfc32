package lattice.mailbox.message;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.HexFormat;
import java.util.Optional;
import java.util.stream.Stream;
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
import lattice.mailbox.release.Version;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The bytes here are written out from the tables of docs/mailbox.md. */
class MessageCodecTest {
  private static final String HASH = "ab".repeat(32);
  private static final Sha256 SHA = new Sha256(HASH);
  private static final Bytes TWO = bytes("cafe");

  static Stream<Arguments> messages() {
    var image = new Image(new Version(0, 9, 8), 256, SHA);
    String imageHex = "00000000 00000009 00000008 00000100" + HASH;
    return Stream.of(
        Arguments.of("01 0102", new GetStatus()),
        Arguments.of(
            "02 0102 0002cafe 02 00000100" + HASH + "01" + HASH,
            new Offer(TWO, Encoding.DELTA, 256, SHA, Optional.of(SHA))),
        Arguments.of(
            "02 0102 0002cafe 00 00000100" + HASH + "00",
            new Offer(TWO, Encoding.RAW, 256, SHA, Optional.empty())),
        Arguments.of("03 0102 00001000 cafe", new Write(4096, TWO)),
        Arguments.of("04 0102", new Activate()),
        Arguments.of("05 0102" + HASH, new Confirm(SHA)),
        Arguments.of("06 0102 cafe", new WalletRequest(TWO)),
        Arguments.of("7f 0102", new Unknown(0x7f)),
        Arguments.of(
            "81 0102 00"
                + imageHex
                + "01 01"
                + imageHex
                + "04 02 00026e6f 00400000 03 00000001 00000002 00000003 00000004",
            new Status(
                false,
                image,
                1,
                Optional.of(new Spare(image, Stage.REVERTED, 2, "no")),
                4 << 20,
                3,
                new LinkCounters(1, 2, 3, 4),
                Optional.empty(),
                false)),
        Arguments.of("82 0102 00001000 00008000", new Ready(4096, 32768)),
        Arguments.of("83 0102", new Done()),
        Arguments.of("84 0102 03 00026e6f", new Refused(Reason.NOT_NEWER, "no")),
        Arguments.of("85 0102 cafe", new WalletReply(TWO)),
        Arguments.of("ff 0102 7f", new Unsupported(0x7f)));
  }

  @ParameterizedTest
  @MethodSource("messages")
  void matchesTheSpecification(String hex, Message message) {
    assertThat(Bytes.of(MessageCodec.encode(0x0102, message))).isEqualTo(bytes(hex));
    assertThat(MessageCodec.decode(bytes(hex))).isEqualTo(message);
    assertThat(MessageCodec.idOf(bytes(hex))).isEqualTo(0x0102);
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
