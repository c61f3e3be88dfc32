package lattice.mailbox.encoding;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import lattice.mailbox.WireVectors;
import lattice.mailbox.bytes.ByteReader;
import lattice.mailbox.bytes.ByteWriter;
import lattice.mailbox.bytes.Sha256;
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
    random.ints(image.length / random.nextInt(1, 40), 0, image.length).forEach(at -> image[at]++);

    for (Payload payload : Payload.in(List.of(Encoding.values()), image, Optional.of(base))) {
      assertThat(decode(payload.encoding(), payload.bytes().toArray(), base, image.length))
          .isEqualTo(image);
    }
  }

  @Test
  void matchesTheVectors() throws IOException {
    for (WireVectors vector : WireVectors.of("payload")) {
      assertThat(Sha256.of(decode(vector)).toArray())
          .as(vector.name())
          .isEqualTo(vector.bytes("sha256"));
    }
    for (WireVectors vector : WireVectors.of("bad-payload")) {
      assertThatThrownBy(() -> decode(vector), vector.name()).isInstanceOf(IOException.class);
    }
  }

  private static byte[] decode(WireVectors vector) throws IOException {
    return decode(
        new ByteReader(new byte[] {(byte) vector.number("encoding")}).oneOf(Encoding.values()),
        vector.bytes("payload"),
        vector.bytes("base"),
        vector.number("size"));
  }

  @Test
  void offersOnlyWhatIsSmallerThanRawAndSmallestFirst() {
    byte[] noise = new byte[5000];
    new Random(1).nextBytes(noise);
    byte[] padded = Arrays.copyOf(noise, 9000);

    assertThat(Payload.choices(noise, Optional.empty(), any -> true))
        .extracting(Payload::encoding)
        .containsExactly(Encoding.RAW);
    assertThat(Payload.choices(padded, Optional.of(noise), encoding -> !encoding.isInBlocks()))
        .extracting(Payload::encoding)
        .containsExactly(Encoding.DELTA, Encoding.COMPRESSED, Encoding.RAW);
  }

  @Test
  void theBestIsADeltaOrElseCompressedOrElseRaw() {
    byte[] noise = new byte[5000];
    new Random(1).nextBytes(noise);
    byte[] padded = Arrays.copyOf(noise, 9000);

    assertThat(
            List.of(
                Payload.best(padded, Optional.of(noise), any -> true),
                Payload.best(padded, Optional.of(noise), Encoding::isInBlocks),
                Payload.best(padded, Optional.empty(), any -> true),
                Payload.best(padded, Optional.of(noise), any -> false),
                Payload.best(noise, Optional.empty(), any -> true)))
        .extracting(Payload::encoding)
        .containsExactly(
            Encoding.DELTA, Encoding.DELTA_BLOCKS, Encoding.COMPRESSED, Encoding.RAW, Encoding.RAW);
  }

  @Property(tries = 40, seed = "5")
  void findsATenthInCommonAtAnyPlaceAndNothingInUnrelatedImages(
      @ForAll long seed, @ForAll @IntRange(min = 1000, max = 400_000) int size) {
    var random = new Random(seed);
    byte[] base = new byte[size];
    byte[] image = new byte[size];
    random.nextBytes(base);
    random.nextBytes(image);
    assertThat(DeltaMatcher.resembles(image, base)).isFalse();

    int tenth = size / 10;
    System.arraycopy(
        base, random.nextInt(size - tenth), image, random.nextInt(size - tenth), tenth);

    assertThat(DeltaMatcher.resembles(image, base)).isTrue();
  }

  @Test
  void refusesADeltaThatReachesOutsideItsBase() {
    byte[] image = "a line long enough to be matched".getBytes(UTF_8);
    byte[] delta =
        Payload.in(List.of(Encoding.DELTA), image, Optional.of(image)).get(0).bytes().toArray();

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
    if (encoding.isInBlocks()) {
      var image = new ByteArrayOutputStream();
      var decoder =
          new BlockDecoder(
              encoding,
              size,
              (at, length) -> new ByteArrayInputStream(base, at, length),
              base.length,
              BlockDecoder.Place.START);
      for (int at = 0, piece = 1; at < payload.length; at += piece++) {
        decoder.feed(
            Arrays.copyOfRange(payload, at, Math.min(payload.length, at + piece)),
            (part, length, next) -> image.write(part.readNBytes(length)));
      }
      return image.toByteArray();
    }
    return encoding
        .decode(
            (at, length) -> new ByteArrayInputStream(payload, at, length),
            payload.length,
            (at, length) -> new ByteArrayInputStream(base, at, length),
            base.length)
        .readNBytes(size);
  }
}
