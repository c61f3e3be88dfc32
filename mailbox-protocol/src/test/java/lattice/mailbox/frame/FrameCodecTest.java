package lattice.mailbox.frame;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import lattice.mailbox.WireVectors;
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
  @Test
  void matchesTheVectorsOfFrames() throws IOException {
    for (WireVectors vector : WireVectors.of("frame")) {
      Frame frame = frameOf(vector);
      assertThat(FrameCodec.encode(frame, vector.number("parity")))
          .as(vector.name())
          .isEqualTo(vector.bytes("line"));
      assertThat(read(vector.bytes("line"), 1)).as(vector.name()).containsExactly(frame);
    }
  }

  @Test
  void matchesTheVectorsOfDamage() throws IOException {
    for (WireVectors vector : WireVectors.of("damage")) {
      List<FrameCodec.Arrival> good =
          new FrameSplitter()
              .split(vector.bytes("line")).stream()
                  .flatMap(piece -> FrameCodec.receive(piece).stream())
                  .toList();
      assertThat(good).as(vector.name()).hasSize(vector.number("frames"));
      assertThat(good.stream().mapToInt(FrameCodec.Arrival::corrected).sum())
          .as(vector.name())
          .isEqualTo(vector.number("corrected"));
    }
  }

  @Test
  void matchesTheVectorsOfStuffingAndParity() throws IOException {
    for (WireVectors vector : WireVectors.of("cobs")) {
      assertThat(Cobs.stuff(vector.bytes("plain"))).isEqualTo(vector.bytes("stuffed"));
      assertThat(Cobs.unstuff(vector.bytes("stuffed"))).isEqualTo(vector.bytes("plain"));
    }
    for (WireVectors vector : WireVectors.of("parity")) {
      int parity = vector.bytes("parity").length;
      byte[] block = Arrays.copyOf(vector.bytes("data"), vector.bytes("data").length + parity);
      ReedSolomon.fillParity(block, parity);
      assertThat(block).endsWith(vector.bytes("parity"));
    }
  }

  @Property(tries = 400, seed = "5")
  void correctsAnyErrorsUpToHalfTheParity(
      @ForAll long seed, @ForAll @IntRange(min = 1, max = 8) int most) {
    var random = new Random(seed);
    byte[] block = new byte[random.nextInt(2 * most + 1, 256)];
    random.nextBytes(block);
    ReedSolomon.fillParity(block, 2 * most);
    byte[] damaged = block.clone();
    int errors = random.nextInt(most + 1);
    random
        .ints(0, block.length)
        .distinct()
        .limit(errors)
        .forEach(at -> damaged[at] ^= (byte) (1 + at % 255));

    assertThat(ReedSolomon.correct(damaged, 2 * most)).hasValue(errors);
    assertThat(damaged).isEqualTo(block);
  }

  @Property(tries = 300, seed = "6")
  void aCorrectionThatErrsNeverYieldsAnotherFrame(@ForAll long seed) {
    var random = new Random(seed);
    var frame = new Data(7, 8, 9, Bytes.of(new byte[random.nextInt(600)]));
    byte[] line = FrameCodec.encode(frame, 2);
    random
        .ints(random.nextInt(2, 9), 0, line.length)
        .forEach(at -> line[at] = (byte) random.nextInt());

    assertThat(read(line, 7)).isSubsetOf(frame);
  }

  @Property(tries = 300, seed = "7")
  void aFrameOfTheMostDataFitsItsPiece(
      @ForAll @IntRange(min = 64, max = 4128) int piece, @ForAll @IntRange(max = 8) int level) {
    byte[] noZeros = new byte[FrameCodec.dataBytesIn(piece, 2 * level)];
    Arrays.fill(noZeros, (byte) 1);
    var frame = new Data(0x101, 1, 0x10101, Bytes.of(noZeros));
    byte[] line = FrameCodec.encode(frame, 2 * level);

    assertThat(new FrameSplitter(piece, true).split(line))
        .map(FrameCodec::decode)
        .containsExactly(Optional.of(frame));
  }

  private static Frame frameOf(WireVectors v) {
    return switch (v.number("type")) {
      case 1 -> new Hello(v.number("nonce"), v.number("version"), v.has("quiet"));
      case 2 ->
          new Welcome(
              v.number("nonce"),
              v.number("session"),
              v.number("version"),
              v.number("capabilities"),
              v.has("frame_bytes")
                  ? Optional.of(
                      new Limits(
                          v.number("frame_bytes"),
                          v.number("buffer_bytes"),
                          v.number("corrects") == 1,
                          v.number("align_bytes"),
                          v.number("erase_bytes"),
                          v.number("deaf_ms"),
                          v.number("boot_s")))
                  : Optional.empty());
      case 3 ->
          new Data(
              v.number("session"),
              v.number("number"),
              v.number("offset"),
              Bytes.of(v.bytes("bytes")));
      case 4 ->
          new Ack(
              v.number("session"),
              v.number("number"),
              v.number("offset"),
              v.number("earlier"),
              v.has("room")
                  ? Optional.of(new Frame.Report(v.number("room"), v.number("corrected")))
                  : Optional.empty());
      default -> new Reset(v.number("session"));
    };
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
