package lattice.hsm.board;

import java.util.Optional;
import java.util.zip.CRC32C;
import lattice.mailbox.bytes.ByteReader;
import lattice.mailbox.bytes.ByteWriter;
import lattice.mailbox.bytes.Bytes;

/**
 * One value in flash that is updated atomically, even if the power fails.
 *
 * <p>The region holds two copies, each {@code length:u32, crc:u32, value}, and the first valid one
 * is used. They are written one after the other, so a power cut damages at most one. Reading makes
 * them equal again, so that later corruption of one copy never brings back an older value.
 */
public final class FlashRecord {
  private static final int HEADER_BYTES = 8;

  private final Flash first;
  private final Flash second;

  public FlashRecord(Flash region) {
    int half = region.size() / 2;
    this.first = region.region(0, half);
    this.second = region.region(half, half);
  }

  /** The size of the largest value. */
  private int capacity() {
    return first.size() - HEADER_BYTES;
  }

  /**
   * Returns the value, or nothing if neither copy is valid. Call it once after power-on, before any
   * write.
   */
  public Optional<Bytes> read() {
    Optional<Bytes> inFirst = load(first);
    Optional<Bytes> inSecond = load(second);
    if (inFirst.isEmpty()) {
      inSecond.ifPresent(value -> store(first, value.toArray()));
      return inSecond;
    }
    if (!inFirst.equals(inSecond)) {
      store(second, inFirst.get().toArray());
    }
    return inFirst;
  }

  public void write(byte[] value) {
    if (value.length > capacity()) {
      throw new IllegalArgumentException(value.length + " bytes do not fit in " + capacity());
    }
    store(first, value);
    store(second, value);
  }

  private Optional<Bytes> load(Flash copy) {
    var header = new ByteReader(copy.read(0, HEADER_BYTES));
    int length = header.u32();
    if (length < 0 || length > capacity()) {
      return Optional.empty();
    }
    byte[] value = copy.read(HEADER_BYTES, length);
    return header.u32() == crc(value) ? Optional.of(Bytes.of(value)) : Optional.empty();
  }

  private static void store(Flash copy, byte[] value) {
    copy.rewrite(0, new ByteWriter().u32(value.length).u32(crc(value)).raw(value).toArray());
  }

  /** The CRC includes the length, so that a zeroed header does not read as a valid, empty value. */
  private static int crc(byte[] value) {
    var crc = new CRC32C();
    crc.update(new ByteWriter().u32(value.length).raw(value).toArray());
    return (int) crc.getValue();
  }
}
