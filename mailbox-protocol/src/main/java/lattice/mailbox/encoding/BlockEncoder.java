package lattice.mailbox.encoding;

import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;
import java.util.zip.Deflater;
import lattice.mailbox.bytes.ByteWriter;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.encoding.DeltaWriter.Sections;

/** Writes the format that {@link BlockDecoder} describes. */
final class BlockEncoder {
  private static final int UNIT = BlockDecoder.UNIT_BYTES;

  private BlockEncoder() {}

  static byte[] compressed(byte[] image) {
    var out = new ByteWriter();
    for (int from = 0; from < image.length; from += BlockDecoder.MAX_PLAIN_BYTES) {
      int length = Math.min(BlockDecoder.MAX_PLAIN_BYTES, image.length - from);
      out.u8(unitsIn(length)).sized(deflate(List.of(Bytes.of(image, from, length))));
    }
    return out.toArray();
  }

  /** Each block takes as many units as fit, since DEFLATE does better on more. */
  static byte[] delta(DeltaWriter delta, int imageBytes) {
    var out = new ByteWriter();
    for (int from = 0, to; from < imageBytes; from = to) {
      to = Math.min(imageBytes, from + unitsThatFit(delta, from, imageBytes) * UNIT);
      Sections sections = delta.sections(from, to);
      out.u8(unitsIn(to - from))
          .sized(pack(fits(sections) ? sections : delta.asLiterals(from, to)));
    }
    return out.toArray();
  }

  /** At least one, which fits as literals if in no other way. */
  private static int unitsThatFit(DeltaWriter delta, int from, int imageBytes) {
    int units = 1;
    for (int step = 1; step > 0; ) {
      boolean grows =
          units + step <= Math.min(BlockDecoder.MAX_UNITS, unitsIn(imageBytes - from))
              && fits(delta.sections(from, Math.min(imageBytes, from + (units + step) * UNIT)));
      units += grows ? step : 0;
      step = grows ? 2 * step : step / 2;
    }
    return units;
  }

  private static boolean fits(Sections sections) {
    return BlockDecoder.SECTION_SIZES_BYTES + sections.size() <= BlockDecoder.MAX_PLAIN_BYTES;
  }

  /** The sections differ so much that each may earn a Huffman code of its own. */
  private static byte[] pack(Sections sections) {
    byte[] head =
        new ByteWriter()
            .u16(sections.steps().size())
            .u16(sections.differences().size())
            .raw(sections.steps().toArray())
            .toArray();
    Bytes copying = join(Bytes.of(head), sections.differences());
    return Stream.of(
            List.of(join(copying, sections.literals())),
            List.of(copying, sections.literals()),
            List.of(Bytes.of(head), sections.differences(), sections.literals()))
        .map(BlockEncoder::deflate)
        .min(Comparator.comparingInt(packed -> packed.length))
        .orElseThrow();
  }

  private static byte[] deflate(List<Bytes> parts) {
    var deflater = new Deflater(Deflater.BEST_COMPRESSION, /* nowrap= */ true);
    try {
      byte[] packed = new byte[2 * BlockDecoder.MAX_PLAIN_BYTES];
      int length = 0;
      for (int i = 0; i < parts.size(); i++) {
        deflater.setInput(parts.get(i).toArray());
        if (i == parts.size() - 1) {
          deflater.finish();
        }
        length += deflater.deflate(packed, length, packed.length - length, Deflater.SYNC_FLUSH);
      }
      return Arrays.copyOf(packed, length);
    } finally {
      deflater.end();
    }
  }

  private static Bytes join(Bytes first, Bytes second) {
    return Bytes.of(new ByteWriter().raw(first.toArray()).raw(second.toArray()).toArray());
  }

  private static int unitsIn(int bytes) {
    return (bytes + UNIT - 1) / UNIT;
  }
}
