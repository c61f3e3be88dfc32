package lattice.tools.firmware;

import java.util.HexFormat;
import java.util.Iterator;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import lattice.mailbox.bytes.ByteReader;
import lattice.mailbox.bytes.MalformedException;

/**
 * Intel HEX and Motorola S-records: lines of hexadecimal bytes, each with a length and a checksum.
 */
final class TextRecords {
  // Intel's record types.
  private static final int DATA = 0;
  private static final int END = 1;
  private static final int SEGMENT = 2;
  private static final int SEGMENT_START = 3;
  private static final int UPPER_ADDRESS = 4;
  private static final int LINEAR_START = 5;

  /** The size of the address in S0 to S9. There is no S4. */
  private static final List<Integer> S_ADDRESS_BYTES = List.of(2, 2, 3, 4, 0, 2, 3, 4, 3, 2);

  private final MemoryMap memory = new MemoryMap();
  private String place = "";
  private long segment;
  private long upperAddress;
  private int dataRecords;
  private boolean isComplete;
  private boolean hasEnded;

  private TextRecords() {}

  /** A line is a colon, and then {@code length:u8 address:u16 type:u8 data checksum:u8}. */
  static MemoryMap ofIntelHex(String text) {
    var reader = new TextRecords();
    return reader.read(text, reader::parseIntelRecord);
  }

  /** A line is an S, and then {@code type:digit length:u8 address data checksum:u8}. */
  static MemoryMap ofSRecords(String text) {
    var reader = new TextRecords();
    return reader.read(text, reader::parseSRecord);
  }

  private MemoryMap read(String text, Consumer<String> parseRecord) {
    Iterator<String> lines = text.lines().iterator();
    for (int number = 1; lines.hasNext(); number++) {
      String line = lines.next().replace("\u001a", "").strip(); // DOS's end-of-file mark
      place = "line " + number;
      if (!line.isEmpty()) {
        require(!hasEnded, "follows the end record");
        parseRecord.accept(line);
      }
    }
    if (!isComplete) {
      throw new MalformedException("it has no end record, so it is cut short");
    }
    return memory;
  }

  private void parseIntelRecord(String line) {
    require(line.matches(":(\\p{XDigit}{2}){5,260}"), "is not an Intel HEX record");
    ByteReader in = checked(line.substring(1), 5, 0);
    int length = in.u8();
    int address = in.u16();
    int type = in.u8();
    require(length == 2 || (type != SEGMENT && type != UPPER_ADDRESS), "has a wrong length");
    switch (type) {
      case DATA -> memory.add(upperAddress + segment + address, in.raw(length), place);
      case SEGMENT -> segment = (long) in.u16() << 4;
      case UPPER_ADDRESS -> upperAddress = (long) in.u16() << 16;
      case END -> {
        isComplete = true;
        hasEnded = true;
      }
      case SEGMENT_START, LINEAR_START -> {} // the entry point is not part of the image
      default -> require(false, "has the unknown type " + type);
    }
  }

  private void parseSRecord(String line) {
    require(line.matches("S[0-35-9](\\p{XDigit}{2}){4,256}"), "is not an S-record");
    int type = line.charAt(1) - '0';
    ByteReader in = checked(line.substring(2), 1, 0xff);
    int dataBytes = in.u8() - S_ADDRESS_BYTES.get(type) - 1;
    require(dataBytes >= 0, "has a wrong length");
    long address = 0;
    for (byte part : in.raw(S_ADDRESS_BYTES.get(type))) {
      address = address << Byte.SIZE | Byte.toUnsignedInt(part);
    }
    switch (type) {
      case 0 -> {} // a header
      case 1, 2, 3 -> {
        memory.add(address, in.raw(dataBytes), place);
        dataRecords++;
      }
      case 5, 6 ->
          require(
              address == dataRecords,
              "counts " + address + " data records, and there are " + dataRecords);
      default -> hasEnded = true;
    }
    isComplete = type >= 5;
  }

  /**
   * Checks a record's length and checksum. Its first byte is its size, less {@code uncounted}
   * bytes.
   */
  private ByteReader checked(String hex, int uncounted, int expectedSum) {
    byte[] bytes = HexFormat.of().parseHex(hex);
    require(Byte.toUnsignedInt(bytes[0]) == bytes.length - uncounted, "has a wrong length");
    require(
        (IntStream.range(0, bytes.length).map(at -> bytes[at]).sum() & 0xff) == expectedSum,
        "has a wrong checksum");
    return new ByteReader(bytes);
  }

  private void require(boolean condition, String error) {
    if (!condition) {
      throw new MalformedException(place + " " + error);
    }
  }
}
