package lattice.mailbox.encoding;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import lattice.mailbox.bytes.ByteWriter;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Test;
import org.tukaani.xz.LZMA2InputStream;

class PayloadTest {
  @Property(tries = 60, seed = "4")
  void everyEncodingGivesBackTheImage(
      @ForAll long seed, @ForAll @IntRange(min = 1, max = 20_000) int size) throws IOException {
    var random = new Random(seed);
    byte[] base = new byte[size];
    random.nextBytes(base);
    var edited = new ByteWriter().u8(1);
    for (int piece = random.nextInt(8); piece > 0; piece--) {
      int from = random.nextInt(size);
      edited.raw(Arrays.copyOfRange(base, from, from + random.nextInt(size))).u32(random.nextInt());
    }
    byte[] image = edited.toArray();
    random.ints(image.length / 20, 0, image.length).forEach(at -> image[at]++);

    for (Payload payload :
        List.of(Payload.raw(image), Payload.compressed(image), Payload.delta(image, base))) {
      assertThat(decode(payload.encoding(), payload.bytes().toArray(), base, image.length))
          .isEqualTo(image);
    }
  }

  @Test
  void readsADeltaWrittenOutFromTheSpecification() throws IOException {
    // Each section is one uncompressed LZMA2 chunk: 01, its size less one, the bytes, and 00.
    String steps = "010002" + "040301" + "00"; // shift by +2, copy 3, insert 1
    String differences = "010002" + "010201" + "00"; // 1 the same, add 2, 1 the same
    String literals = "010000" + "21" + "00";
    byte[] delta =
        HexFormat.of().parseHex("00000007" + "00000007" + steps + differences + literals);

    assertThat(decode(Encoding.DELTA, delta, "abcdef".getBytes(UTF_8), 4))
        .asString(UTF_8)
        .isEqualTo("cfe!");
  }

  @Test
  void offersOnlyWhatIsSmallerThanRawAndSmallestFirst() {
    byte[] noise = new byte[5000];
    new Random(1).nextBytes(noise);
    byte[] padded = Arrays.copyOf(noise, 9000);

    assertThat(Payload.choices(noise, Optional.empty()))
        .extracting(Payload::encoding)
        .containsExactly(Encoding.RAW);
    assertThat(Payload.choices(padded, Optional.of(noise)))
        .extracting(Payload::encoding)
        .containsExactly(Encoding.DELTA, Encoding.COMPRESSED, Encoding.RAW);
  }

  @Test
  void refusesADeltaThatReachesOutsideItsBase() {
    byte[] image = "a line long enough to be matched".getBytes(UTF_8);
    byte[] delta = Payload.delta(image, image).bytes().toArray();

    assertThatThrownBy(() -> decode(Encoding.DELTA, delta, new byte[5], image.length))
        .isInstanceOf(IOException.class);
  }

  @Test
  void decodesWithinItsStatedMemory() {
    int whole = LZMA2InputStream.getMemoryUsage(Lzma2.WHOLE_IMAGE.dictionaryBytes());
    int section = LZMA2InputStream.getMemoryUsage(Lzma2.DELTA_SECTION.dictionaryBytes());

    assertThat(List.of(whole, 3 * section)).allMatch(kibibytes -> kibibytes < 512);
  }

  private static byte[] decode(Encoding encoding, byte[] payload, byte[] base, int size)
      throws IOException {
    return encoding
        .decode(
            (at, length) -> new ByteArrayInputStream(payload, at, length),
            payload.length,
            (at, length) -> new ByteArrayInputStream(base, at, length),
            base.length)
        .readNBytes(size);
  }
}
