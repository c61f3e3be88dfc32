package lattice.hsm.wallet.keys;

import static java.util.stream.Collectors.joining;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.Stream;
import lattice.hsm.wallet.protocol.Fields;
import lattice.mailbox.bytes.ByteReader;

/** A derivation path of one to five unsigned indices. */
public record KeyPath(List<Integer> indices) {
  public static final int HARDENED = 0x8000_0000;
  public static final int MAX_DEPTH = 5;

  public KeyPath {
    indices = List.copyOf(indices);
  }

  /** Reads a depth and five indices, all little-endian words. */
  public static KeyPath read(ByteReader in) {
    return read(Fields.u32le(in), () -> Fields.u32le(in));
  }

  /** Takes five indices, of which the first {@code depth} count. */
  public static KeyPath read(int depth, Supplier<Integer> nextIndex) {
    Fields.check(depth >= 1 && depth <= MAX_DEPTH, "a path has one to five indices");
    return new KeyPath(Stream.generate(nextIndex).limit(MAX_DEPTH).toList().subList(0, depth));
  }

  public static boolean isHardened(int index) {
    return (index & HARDENED) != 0;
  }

  public int depth() {
    return indices.size();
  }

  public int purpose() {
    return indices.get(0);
  }

  public int coin() {
    Fields.check(depth() > 1, "the path names no coin");
    return indices.get(1);
  }

  /** The path whose index at {@code position} is {@code steps} further on. */
  public KeyPath advance(int position, int steps) {
    int index = indices.get(position);
    Fields.check(isHardened(index) == isHardened(index + steps), "the indices run out");
    var moved = new ArrayList<Integer>(indices);
    moved.set(position, index + steps);
    return new KeyPath(moved);
  }

  @Override
  public String toString() {
    return indices.stream()
        .map(index -> (index & ~HARDENED) + (isHardened(index) ? "'" : ""))
        .collect(joining("/", "m/", ""));
  }
}
