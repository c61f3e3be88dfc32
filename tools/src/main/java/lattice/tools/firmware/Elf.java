package lattice.tools.firmware;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.List;
import lattice.mailbox.bytes.MalformedException;

/**
 * Reads the loadable sections of an ELF file, each at its load address, as objcopy does. The load
 * address is where a section is stored, so for initialised data it is in flash and not in RAM.
 */
final class Elf {
  private static final int PT_LOAD = 1;
  private static final int SHT_NOBITS = 8;
  private static final int SHF_ALLOC = 2;
  private static final int MAX_NAME_BYTES = 64;

  private record Segment(long offset, long fileBytes, long physicalAddress) {}

  private final ByteBuffer file;

  /** The size of an address, which decides where every later field lies. */
  private final int addressBytes;

  private Elf(byte[] bytes) {
    file =
        ByteBuffer.wrap(bytes)
            .order(bytes[5] == 2 ? ByteOrder.BIG_ENDIAN : ByteOrder.LITTLE_ENDIAN);
    addressBytes = bytes[4] == 2 ? Long.BYTES : Integer.BYTES;
  }

  static MemoryMap read(byte[] bytes) {
    try {
      return new Elf(bytes).sections();
    } catch (IndexOutOfBoundsException | ArithmeticException e) {
      throw new MalformedException("its headers point past its end, so it is cut short or damaged");
    }
  }

  private MemoryMap sections() {
    int counts =
        28 + 3 * addressBytes; // e_ehsize, and after it the two tables' entry sizes and counts
    List<Segment> segments = segments(address(24 + addressBytes), u16(counts + 2), u16(counts + 4));
    long table = address(24 + 2L * addressBytes);
    int entryBytes = u16(counts + 6);
    if (u16(counts + 8) == 0) {
      throw new MalformedException(
          "it has no section headers; use the file from before they were stripped");
    }
    long names = address(table + (long) entryBytes * u16(counts + 10) + 8 + 2L * addressBytes);
    var memory = new MemoryMap();
    for (int index = 0; index < u16(counts + 8); index++) {
      long header = table + (long) index * entryBytes;
      long offset = address(header + 8 + 2L * addressBytes);
      long size = address(header + 8 + 3L * addressBytes);
      if ((address(header + 8) & SHF_ALLOC) != 0 && u32(header + 4) != SHT_NOBITS && size != 0) {
        long loadAddress =
            segments.stream()
                .filter(
                    segment ->
                        offset >= segment.offset()
                            && offset + size <= segment.offset() + segment.fileBytes())
                .map(segment -> segment.physicalAddress() + offset - segment.offset())
                .findFirst()
                .orElse(address(header + 8 + addressBytes));
        memory.add(loadAddress, slice(offset, size), "the section " + name(names + u32(header)));
      }
    }
    return memory;
  }

  /** Some linkers set every physical address to zero. The sections' own addresses are used then. */
  private List<Segment> segments(long table, int entryBytes, int count) {
    List<Segment> loaded = new ArrayList<>();
    for (int index = 0; index < count; index++) {
      long header = table + (long) index * entryBytes;
      if (u32(header) == PT_LOAD) {
        loaded.add(
            new Segment(
                address(header + addressBytes),
                address(header + 4L * addressBytes),
                address(header + 3L * addressBytes)));
      }
    }
    return loaded.size() > 1 && loaded.stream().allMatch(segment -> segment.physicalAddress() == 0)
        ? List.of()
        : loaded;
  }

  private String name(long at) {
    String text = new String(slice(at, Math.min(MAX_NAME_BYTES, file.limit() - at)), ISO_8859_1);
    return text.split("\0", -1)[0];
  }

  private byte[] slice(long at, long size) {
    ByteBuffer part = file.slice(Math.toIntExact(at), Math.toIntExact(size));
    byte[] bytes = new byte[part.remaining()];
    part.get(bytes);
    return bytes;
  }

  private long address(long at) {
    return addressBytes == Long.BYTES ? file.getLong(Math.toIntExact(at)) : u32(at);
  }

  private long u32(long at) {
    return Integer.toUnsignedLong(file.getInt(Math.toIntExact(at)));
  }

  private int u16(int at) {
    return Short.toUnsignedInt(file.getShort(at));
  }
}
