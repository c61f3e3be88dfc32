package lattice.tools.firmware;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.message.Status;

/** The bytes that a file puts at each address. */
final class MemoryMap {
  /**
   * Real firmware has no longer gap. A section that is wrongly placed in RAM leaves hundreds of MB.
   */
  private static final long MAX_GAP_BYTES = 1024 * 1024;

  /** Contiguous bytes. {@code origin} is their place in the file, such as "line 7". */
  private record Region(long address, Bytes bytes, String origin) {
    long end() {
      return address + bytes.size();
    }
  }

  private final List<Region> regions = new ArrayList<>();
  private long totalBytes;

  void add(long address, byte[] bytes, String origin) {
    totalBytes += bytes.length;
    if (address < 0 || address > Long.MAX_VALUE / 2) {
      throw new MalformedException("%s has the address 0x%x".formatted(origin, address));
    } else if (totalBytes > Status.MAX_SLOT_BYTES) {
      throw tooLarge();
    } else if (bytes.length > 0) {
      regions.add(new Region(address, Bytes.of(bytes), origin));
    }
  }

  long start() {
    return regions.stream()
        .mapToLong(Region::address)
        .min()
        .orElseThrow(() -> new MalformedException("it holds no data"));
  }

  /**
   * The bytes from the lowest address to the highest, with zeros in the gaps, as objcopy writes
   * them.
   */
  byte[] toImage() {
    long start = start();
    regions.sort(Comparator.comparingLong(Region::address));
    for (int at = 1; at < regions.size(); at++) {
      Region last = regions.get(at - 1);
      Region next = regions.get(at);
      if (next.address() < last.end()) {
        throw new MalformedException(
            "%s and %s both have the address 0x%08x"
                .formatted(last.origin(), next.origin(), next.address()));
      } else if (next.address() - last.end() > MAX_GAP_BYTES) {
        throw new MalformedException(
            "it has a gap of %d bytes from 0x%08x to 0x%08x, where %s lies; leave out what does not belong in the slot, such as data in RAM or configuration words"
                .formatted(next.address() - last.end(), last.end(), next.address(), next.origin()));
      }
    }
    long size = regions.get(regions.size() - 1).end() - start;
    if (size > Status.MAX_SLOT_BYTES) {
      throw tooLarge();
    }
    ByteBuffer image = ByteBuffer.allocate((int) size);
    regions.forEach(
        region -> image.put((int) (region.address() - start), region.bytes().toArray()));
    return image.array();
  }

  private static MalformedException tooLarge() {
    return new MalformedException(
        "its image has more than the " + Status.MAX_SLOT_BYTES + " bytes that any slot takes");
  }
}
