package lattice.tools;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.zip.CRC32;
import lattice.mailbox.bytes.ByteWriter;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.client.Mailbox;
import lattice.mailbox.client.SessionLostException;
import lattice.mailbox.encoding.Encoding;
import lattice.mailbox.message.Request.Activate;
import lattice.mailbox.message.Request.Offer;
import lattice.mailbox.message.Request.WalletRequest;
import lattice.mailbox.message.Request.Write;
import lattice.mailbox.release.Envelope;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** An update that is ready while a pairing code is on the screen, which expires after 60 s. */
class PromptHoldTest {
  /** The generator of P-256 (SEC 2), as an app's public key. */
  private static final String APP_KEY =
      "046b17d1f2e12c4247f8bce6e563a440f277037d812deb33a0f4a13945d898c2964fe342e2fe1a7f9b8ee7eb4a7c0f9e162bce33576b315ececbb6406837bf51f5";

  private final VirtualHsm hsm = new VirtualHsm();

  @BeforeEach
  void showACode() {
    hsm.mailbox.ask(connect(1));
    assertThat(hsm.board.panel().isPrompting()).isTrue();
  }

  @Test
  void theRestartWaitsUntilThePromptExpires() {
    hsm.push(VirtualHsm.NEXT, new byte[100]);

    assertThat(Duration.ofNanos(hsm.line.nowNanos()).toSeconds()).isEqualTo(60);
    assertThat(hsm.version()).isEqualTo(VirtualHsm.NEXT);
  }

  @Test
  void anAnswerEndsTheWaitAndNoNewPromptProlongsIt() throws SessionLostException {
    byte[] image = new byte[100];
    hsm.mailbox.call(
        new Offer(
            Bytes.of(
                Envelope.sign(VirtualHsm.manifest(VirtualHsm.NEXT, image), List.of()).toBytes()),
            Encoding.RAW,
            100,
            Sha256.of(image),
            Optional.empty()));
    hsm.mailbox.call(new Write(0, Bytes.of(image)));
    Mailbox.Pending activation = hsm.mailbox.send(new Activate());

    assertThat(hsm.mailbox.settlesWithin(activation, Duration.ofSeconds(30))).isFalse();
    assertThat(hsm.mailbox.status().holdsRestart()).isTrue();
    hsm.mailbox.ask(connect(2));
    assertThat(hsm.log).last().asString().contains("about to restart");
    hsm.device.press(List.of("reject"));
    assertThat(hsm.mailbox.settlesWithin(activation, Duration.ofSeconds(1))).isTrue();
  }

  private static WalletRequest connect(int id) {
    var frame =
        new ByteWriter().u8(1).u8(2).u32(id).u16(66).u8(1).raw(HexFormat.of().parseHex(APP_KEY));
    var crc = new CRC32();
    crc.update(frame.toArray());
    return new WalletRequest(Bytes.of(frame.u32((int) crc.getValue()).toArray()));
  }
}
