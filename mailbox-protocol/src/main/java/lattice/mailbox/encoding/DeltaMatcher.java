package lattice.mailbox.encoding;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/**
 * Finds the runs of an image that nearly repeat its base. The idea is bsdiff's (Percival, 2003):
 * moved code differs only in scattered addresses, so a run goes on through mismatches, and its
 * bytewise difference is mostly zeros.
 */
final class DeltaMatcher {
  /** A new alignment must match this many bytes more than the present one to be worth a step. */
  private static final int MIN_GAIN = 8;

  private static final int MAX_CANDIDATES = 64;
  private static final int MAX_COMPARED = 2048;
  private static final long HASH_MULTIPLIER = 0x9e3779b97f4a7c15L;

  private static final double SAMPLES = 256;
  private static final int MIN_COMMON_SAMPLES = 3;

  /** The image's bytes from {@code start} to {@code end} resemble the base's, {@code shift} on. */
  record Run(int start, int end, int shift) {}

  private final byte[] image;
  private final byte[] base;

  // A hash chain over each eight bytes of the base. Positions are stored plus one; 0 ends a chain.
  private final int[] chainHeads;
  private final int[] chainLinks;

  DeltaMatcher(byte[] image, byte[] base) {
    this.image = image;
    this.base = base;
    chainHeads = new int[base.length / 4 + 1];
    chainLinks = new int[base.length];
    ByteBuffer words = ByteBuffer.wrap(base);
    for (int at = base.length - Long.BYTES; at >= 0; at--) {
      int bucket = bucket(words, at);
      chainLinks[at] = chainHeads[bucket];
      chainHeads[bucket] = at + 1;
    }
  }

  /**
   * Whether about a hundredth of the image or more is in the base. Two encrypted images have
   * nothing in common, and this tells so in a small part of a delta's time. The two are sampled at
   * steps that differ by one, so samples meet in any long run, however far it has moved.
   */
  static boolean resembles(byte[] image, byte[] base) {
    int step = (int) Math.sqrt(Math.max(image.length, base.length) / SAMPLES) + 1;
    Set<Long> common = samples(image, step);
    common.retainAll(samples(base, step + 1));
    return common.size() >= MIN_COMMON_SAMPLES;
  }

  /** The runs in order, from offset 0. What lies between them is new. */
  List<Run> runs() {
    List<Run> runs = new ArrayList<>();
    Run current = new Run(0, 0, 0);
    int at = 0;
    while (at + Long.BYTES <= image.length) {
      Run found = agrees(at, current.shift()) ? current : longestMatch(at, current.shift());
      if (found.end() - at < agreement(at, found.end(), current.shift()) + MIN_GAIN) {
        at++;
        continue;
      }
      int start = reachBack(found, current.end());
      int end = reachForward(current, at);
      if (start < end) {
        start = bestHandover(start, end, current.shift(), found.shift());
        end = start;
      }
      runs.add(new Run(current.start(), end, current.shift()));
      current = new Run(start, found.end(), found.shift());
      at = found.end();
    }
    runs.add(new Run(current.start(), reachForward(current, image.length), current.shift()));
    return runs;
  }

  /** The longest exact match at this place; of equals, the one nearest the present shift. */
  private Run longestMatch(int at, int presentShift) {
    Run best = new Run(at, at, presentShift);
    int link = chainHeads[bucket(ByteBuffer.wrap(image), at)];
    for (int tried = 0; link != 0 && tried < MAX_CANDIDATES; tried++) {
      int shift = link - 1 - at;
      int end = at;
      while (end < Math.min(image.length, at + MAX_COMPARED) && agrees(end, shift)) {
        end++;
      }
      boolean nearer = Math.abs(shift - presentShift) < Math.abs(best.shift() - presentShift);
      if (end > best.end() || (end == best.end() && nearer)) {
        best = new Run(at, end, shift);
      }
      link = chainLinks[link - 1];
    }
    return best;
  }

  private int reachForward(Run run, int limit) {
    return run.end() + reach(run.end(), 1, limit - run.end(), run.shift());
  }

  private int reachBack(Run run, int limit) {
    return run.start() - reach(run.start() - 1, -1, run.start() - limit, run.shift());
  }

  /** How far to go in this direction so that matches most outnumber mismatches. */
  private int reach(int from, int direction, int most, int shift) {
    int best = 0;
    int lead = 0;
    for (int gone = 0; gone < most; gone++) {
      lead += agrees(from + direction * gone, shift) ? 1 : -1;
      if (lead > 0) {
        best = gone + 1;
        lead = 0;
      }
    }
    return best;
  }

  /** Where, in the overlap of two runs, the first should give way to the second. */
  private int bestHandover(int from, int to, int firstShift, int secondShift) {
    int best = from;
    int lead = 0;
    for (int at = from; at < to; at++) {
      lead += Boolean.compare(agrees(at, firstShift), agrees(at, secondShift));
      if (lead > 0) {
        best = at + 1;
        lead = 0;
      }
    }
    return best;
  }

  private int agreement(int from, int to, int shift) {
    int count = 0;
    for (int at = from; at < to; at++) {
      count += agrees(at, shift) ? 1 : 0;
    }
    return count;
  }

  private boolean agrees(int at, int shift) {
    return at + shift >= 0 && at + shift < base.length && image[at] == base[at + shift];
  }

  private static Set<Long> samples(byte[] bytes, int step) {
    Set<Long> samples = new HashSet<>();
    ByteBuffer words = ByteBuffer.wrap(bytes);
    for (int at = 0; at + Long.BYTES <= bytes.length; at += step) {
      samples.add(words.getLong(at));
    }
    return samples;
  }

  private int bucket(ByteBuffer bytes, int at) {
    long hash = bytes.getLong(at) * HASH_MULTIPLIER;
    return (int) ((hash >>> Integer.SIZE) % chainHeads.length);
  }
}
