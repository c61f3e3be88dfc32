package lattice.mailbox.encoding;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.Stream;
import java.util.zip.Deflater;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.Sha256;

/**
 * An image in one encoding. The same image and base always give the same bytes, which lets a
 * transfer resume after the GCE restarts.
 */
public record Payload(Encoding encoding, Bytes bytes, Optional<Sha256> base) {
  public static Payload raw(byte[] image) {
    return new Payload(Encoding.RAW, Bytes.of(image), Optional.empty());
  }

  /** The image in each of these encodings, leaving out deltas if there is no base. */
  public static List<Payload> in(List<Encoding> encodings, byte[] image, Optional<byte[]> base) {
    Optional<DeltaWriter> delta =
        base.filter(old -> encodings.stream().anyMatch(Encoding::needsBase))
            .map(old -> new DeltaWriter(image, old));
    List<Payload> payloads = new ArrayList<>();
    for (Encoding encoding : encodings) {
      Optional<byte[]> bytes =
          switch (encoding) {
            case RAW -> Optional.of(image);
            case COMPRESSED -> Optional.of(Lzma2.WHOLE_IMAGE.compress(image));
            case COMPRESSED_BLOCKS -> Optional.of(BlockEncoder.compressed(image));
            case DELTA -> delta.map(DeltaWriter::whole);
            case DELTA_BLOCKS -> delta.map(writer -> BlockEncoder.delta(writer, image.length));
          };
      bytes.ifPresent(
          made ->
              payloads.add(
                  new Payload(
                      encoding,
                      Bytes.of(made),
                      base.filter(old -> encoding.needsBase()).map(Sha256::of))));
    }
    return payloads;
  }

  /** The payloads worth sending, smallest first; the last is the raw image. */
  public static List<Payload> choices(
      byte[] image, Optional<byte[]> base, Predicate<Encoding> isUnderstood) {
    List<Payload> choices =
        in(
            Stream.of(Encoding.values())
                .filter(encoding -> encoding != Encoding.RAW)
                .filter(isUnderstood)
                .toList(),
            image,
            base);
    choices.removeIf(payload -> payload.size() >= image.length);
    choices.sort(Comparator.comparingInt(Payload::size));
    choices.add(raw(image));
    return choices;
  }

  /**
   * The one to send, without the work of making them all. Blocks cost more in all but tiny images,
   * and a delta of a quarter of the image is smaller than compression makes any real code.
   */
  public static Payload best(byte[] image, Optional<byte[]> base, Predicate<Encoding> isUsable) {
    Optional<byte[]> similar = base.filter(old -> DeltaMatcher.resembles(image, old));
    Payload best =
        raw(image)
            .orSmaller(firstOf(isUsable, Encoding.DELTA, Encoding.DELTA_BLOCKS), image, similar);
    return best.size() < image.length / 4 || !isCompressible(image)
        ? best
        : best.orSmaller(
            firstOf(isUsable, Encoding.COMPRESSED, Encoding.COMPRESSED_BLOCKS), image, base);
  }

  public int size() {
    return bytes.size();
  }

  private Payload orSmaller(List<Encoding> encodings, byte[] image, Optional<byte[]> base) {
    return in(encodings, image, base).stream()
        .filter(other -> other.size() < size())
        .findFirst()
        .orElse(this);
  }

  private static List<Encoding> firstOf(Predicate<Encoding> isUsable, Encoding... encodings) {
    return Stream.of(encodings).filter(isUsable).limit(1).toList();
  }

  /** An encrypted or packed image is not, which zlib tells in a small part of LZMA's time. */
  private static boolean isCompressible(byte[] image) {
    var zlib = new Deflater(Deflater.BEST_SPEED);
    try {
      zlib.setInput(image);
      zlib.finish();
      byte[] discarded = new byte[16 * 1024];
      while (!zlib.finished()) {
        zlib.deflate(discarded);
      }
      return zlib.getBytesWritten() < image.length;
    } finally {
      zlib.end();
    }
  }
}
