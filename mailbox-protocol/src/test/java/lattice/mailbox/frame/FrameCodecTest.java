package lattice.mailbox.frame;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import lattice.mailbox.bytes.ByteWriter;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.frame.Frame.Ack;
import lattice.mailbox.frame.Frame.Data;
import lattice.mailbox.frame.Frame.Hello;
import lattice.mailbox.frame.Frame.Reset;
import lattice.mailbox.frame.Frame.Welcome;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import net.jqwik.api.constraints.Size;
import org.junit.jupiter.api.Test;

class FrameCodecTest {
  private static final HexFormat HEX = HexFormat.of();

  /** Worked out from docs/mailbox.md by a separate COBS and a bitwise CRC-32C. */
  private static final Map<String, Frame> GOLDEN =
      Map.of(
          "000b0111223344015f554cd000", new Hello(0x11223344, 1),
          "00090211223344abcd010607ebd488c100", new Welcome(0x11223344, 0xabcd, 1, 7),
          "000503abcd05020103686905b7dbcd2c00",
              new Data(0xabcd, 5, 256, Bytes.of("hi\0".getBytes(UTF_8))),
          "000c03abcdffffffff3d25bcec00", new Data(0xabcd, 255, 0xffffff, Bytes.EMPTY),
          "000504abcd050301030101061b2547b69a00", new Ack(0xabcd, 5, 259, 0x1b),
          "000805abcd0ae58dd300", new Reset(0xabcd));

  @Test
  void matchesTheGoldenFrames() {
    GOLDEN.forEach(
        (hex, frame) -> {
          assertThat(HEX.formatHex(FrameCodec.encode(frame))).isEqualTo(hex);
          assertThat(read(HEX.parseHex(hex), 1)).containsExactly(frame);
        });
  }

  @Test
  void stuffsRunsAroundAFullBlockAsTheCobsPaperDoes() {
    String run = "01".repeat(254);
    assertThat(HEX.formatHex(Cobs.stuff(HEX.parseHex(run)))).isEqualTo("ff" + run);
    assertThat(HEX.formatHex(Cobs.stuff(HEX.parseHex(run + "07")))).isEqualTo("ff" + run + "0207");
    assertThat(HEX.formatHex(Cobs.stuff(HEX.parseHex(run + "00")))).isEqualTo("ff" + run + "0101");
  }

  @Test
  void carriesTheLargestFrameWithTheMostStuffing() {
    byte[] noZeros = new byte[Frame.MAX_DATA_BYTES];
    Arrays.fill(noZeros, (byte) 1);
    var frame = new Data(0x101, 1, 0x10101, Bytes.of(noZeros));

    assertThat(read(FrameCodec.encode(frame), 100)).containsExactly(frame);
  }

  @Property(tries = 300, seed = "1")
  void findsAFrameAfterAnyGarbageInAnyChunks(
      @ForAll @Size(max = 6000) byte[] garbage,
      @ForAll @Size(max = Frame.MAX_DATA_BYTES) byte[] payload,
      @ForAll @IntRange(min = 1, max = 5000) int chunk) {
    var frame = new Data(7, 8, 9, Bytes.of(payload));
    byte[] line =
        new ByteWriter().raw(garbage).raw(FrameCodec.encode(frame)).raw(garbage).toArray();

    assertThat(read(line, chunk)).containsExactly(frame);
  }

  @Property(tries = 30, seed = "2")
  void noFlippedBitYieldsAnotherFrame(@ForAll @Size(max = 300) byte[] payload) {
    var frame = new Data(7, 8, 9, Bytes.of(payload));
    byte[] good = FrameCodec.encode(frame);
    for (int bit = 0; bit < 8 * good.length; bit++) {
      byte[] bad = good.clone();
      bad[bit / 8] ^= (byte) (1 << (bit % 8));
      assertThat(read(bad, bad.length)).isSubsetOf(frame);
    }
  }

  private static List<Frame> read(byte[] line, int chunk) {
    var splitter = new FrameSplitter();
    List<Frame> frames = new ArrayList<>();
    for (int at = 0; at < line.length; at += chunk) {
      for (byte[] piece :
          splitter.split(Arrays.copyOfRange(line, at, Math.min(line.length, at + chunk)))) {
        FrameCodec.decode(piece).ifPresent(frames::add);
      }
    }
    return frames;
  }
}
