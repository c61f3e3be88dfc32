package lattice.tools.wire;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayOutputStream;
import java.util.Arrays;
import java.util.Random;
import lattice.hsm.host.FaultOptions;
import lattice.mailbox.cli.Program;
import lattice.mailbox.frame.Frame.Reset;
import lattice.mailbox.frame.FrameCodec;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class RemoteChipTest {
  private static final byte[] NOTHING = {};

  private final ByteArrayOutputStream atChip = new ByteArrayOutputStream();
  private final RemoteChip chip =
      new RemoteChip((way, frame, struck, now) -> {}, atChip::writeBytes);

  @Test
  void withNoFaultAnyBytesPassAtOnceAndUnchanged() {
    var random = new Random(1);
    for (int round = 0; round < 200; round++) {
      byte[] bytes = new byte[random.nextInt(6000)];
      random.nextBytes(bytes);
      if (round % 2 == 0) {
        Arrays.fill(bytes, bytes.length / 8, bytes.length, (byte) (round % 4 * 0x48));
      }
      atChip.reset();
      chip.receive(bytes);

      assertThat(chip.step(bytes, 0)).isEqualTo(bytes);
      assertThat(atChip.toByteArray()).isEqualTo(bytes);
    }
  }

  @Test
  void aFaultStrikesAFrameThatComesByteByByteAndSparesBootText() {
    fault("drop --rate 1");
    for (byte next : FrameCodec.encode(new Reset(7))) {
      chip.receive(new byte[] {next});
      assertThat(chip.step(NOTHING, 0)).isEmpty();
    }
    chip.receive("booting\r\n".getBytes(US_ASCII));

    assertThat(chip.step(NOTHING, chip.deadlineNanos()))
        .asString(US_ASCII)
        .isEqualTo("booting\r\n");
  }

  @Test
  void aFrameCanSetOffADisconnection() {
    fault("disconnect --next 1");
    chip.step(FrameCodec.encode(new Reset(7)), 0);
    assertThat(chip.isPlugged()).isFalse();

    chip.step(NOTHING, chip.deadlineNanos());
    assertThat(chip.isPlugged()).isTrue();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "hang",
        "hang --after 3",
        "cut-power",
        "cut-power --rate 0.1",
        "cut-power --flash-op 2",
        "fail-boot",
        "corrupt-slot",
        "slow-flash"
      })
  void refusesWhatNeedsTheInsideOfTheChip(String words) {
    assertThatThrownBy(() -> fault(words)).hasMessageContaining("needs the simulator");
    assertThat(chip.faults()).isEmpty();
  }

  private void fault(String words) {
    var options = new FaultOptions();
    Program.parser(options).parseArgs(words.split(" ", -1));
    chip.inject(options.fault().orElseThrow());
  }
}
