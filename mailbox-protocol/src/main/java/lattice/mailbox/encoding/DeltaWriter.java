package lattice.mailbox.encoding;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.TreeMap;
import lattice.mailbox.bytes.ByteWriter;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.encoding.DeltaMatcher.Run;

/** Writes the sections that {@link DeltaReader} describes, for a whole image or any part of it. */
final class DeltaWriter {
  /** The three sections, before compression. */
  record Sections(Bytes steps, Bytes differences, Bytes literals) {
    int size() {
      return steps.size() + differences.size() + literals.size();
    }
  }

  private final byte[] image;
  private final byte[] base;
  private final NavigableMap<Integer, Run> runs = new TreeMap<>();

  DeltaWriter(byte[] image, byte[] base) {
    this.image = image;
    this.base = base;
    new DeltaMatcher(image, base).runs().forEach(run -> runs.put(run.start(), run));
  }

  byte[] whole() {
    Sections sections = sections(0, image.length);
    byte[] steps = Lzma2.DELTA_SECTION.compress(sections.steps().toArray());
    byte[] differences = Lzma2.DELTA_SECTION.compress(sections.differences().toArray());
    return new ByteWriter()
        .u32(steps.length)
        .u32(differences.length)
        .raw(steps)
        .raw(differences)
        .raw(Lzma2.DELTA_SECTION.compress(sections.literals().toArray()))
        .toArray();
  }

  Sections sections(int from, int to) {
    var steps = new ByteWriter();
    var differences = new ByteWriter();
    var literals = new ByteWriter();
    int shift = 0;
    for (int at = from; at < to; ) {
      Run run = requireNonNull(runs.floorEntry(at)).getValue();
      int next = Math.min(to, Objects.requireNonNullElse(runs.higherKey(at), to));
      int copyEnd = Math.max(at, Math.min(next, run.end()));
      Varint.writeSigned(run.shift() - shift, steps);
      Varint.write(copyEnd - at, steps);
      Varint.write(next - copyEnd, steps);
      writeDifferences(new Run(at, copyEnd, run.shift()), differences);
      literals.raw(Arrays.copyOfRange(image, copyEnd, next));
      shift = run.shift();
      at = next;
    }
    return new Sections(
        Bytes.of(steps.toArray()), Bytes.of(differences.toArray()), Bytes.of(literals.toArray()));
  }

  /** The same part with no use of the base, whose size is known beforehand. */
  Sections asLiterals(int from, int to) {
    var steps = new ByteWriter();
    Varint.writeSigned(0, steps);
    Varint.write(0, steps);
    Varint.write(to - from, steps);
    return new Sections(Bytes.of(steps.toArray()), Bytes.EMPTY, Bytes.of(image, from, to - from));
  }

  private void writeDifferences(Run run, ByteWriter out) {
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
