package lattice.mailbox.encoding;

import java.util.Arrays;
import java.util.List;
import lattice.mailbox.bytes.ByteWriter;
import lattice.mailbox.encoding.DeltaMatcher.Run;

/** Writes the format that {@link DeltaReader} describes. */
final class DeltaWriter {
  private DeltaWriter() {}

  static byte[] write(byte[] image, byte[] base) {
    var steps = new ByteWriter();
    var differences = new ByteWriter();
    var literals = new ByteWriter();
    List<Run> runs = new DeltaMatcher(image, base).runs();
    int shift = 0;
    for (int i = 0; i < runs.size(); i++) {
      Run run = runs.get(i);
      int next = i + 1 < runs.size() ? runs.get(i + 1).start() : image.length;
      if (next == run.start()) {
        continue;
      }
      Varint.writeSigned(run.shift() - shift, steps);
      Varint.write(run.end() - run.start(), steps);
      Varint.write(next - run.end(), steps);
      writeDifferences(image, base, run, differences);
      literals.raw(Arrays.copyOfRange(image, run.end(), next));
      shift = run.shift();
    }
    byte[] packedSteps = Lzma2.DELTA_SECTION.compress(steps.toArray());
    byte[] packedDifferences = Lzma2.DELTA_SECTION.compress(differences.toArray());
    return new ByteWriter()
        .u32(packedSteps.length)
        .u32(packedDifferences.length)
        .raw(packedSteps)
        .raw(packedDifferences)
        .raw(Lzma2.DELTA_SECTION.compress(literals.toArray()))
        .toArray();
  }

  private static void writeDifferences(byte[] image, byte[] base, Run run, ByteWriter out) {
    int same = 0;
    for (int at = run.start(); at < run.end(); at++) {
      int difference = image[at] - base[at + run.shift()];
      if (difference == 0) {
        same++;
      } else {
        Varint.write(same, out);
        out.u8(difference);
        same = 0;
      }
    }
    if (same > 0) {
      Varint.write(same, out);
    }
  }
}
