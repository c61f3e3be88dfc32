package lattice.mailbox.bytes;

import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;

/** Text from outside: decoded as people save it, and shown so that it cannot drive a terminal. */
public final class Text {
  /** What {@link #decodeLoosely} puts in place of bytes that are no text. */
  public static final char UNREADABLE = '\ufffd';

  private static final char BYTE_ORDER_MARK = '\ufeff';

  private Text() {}

  /** Reads UTF-8 or UTF-16, with or without a byte-order mark. */
  public static String decode(byte[] bytes) {
    try {
      return unmarked(charsetOf(bytes).newDecoder().decode(ByteBuffer.wrap(bytes)).toString());
    } catch (CharacterCodingException e) {
      throw new MalformedException("it is neither UTF-8 nor UTF-16 text");
    }
  }

  /** The same, for a file with parts that nothing reads, such as comments in some code page. */
  public static String decodeLoosely(byte[] bytes) {
    return unmarked(new String(bytes, charsetOf(bytes)));
  }

  /** The text on one line, with control and invisible formatting characters spelt out. */
  public static String escape(String text) {
    var safe = new StringBuilder();
    text.codePoints().forEach(character -> safe.append(escape(character)));
    return safe.toString();
  }

  /** The text, cut to at most {@code limit} characters and an ellipsis. */
  public static String shorten(String text, int limit) {
    return text.length() <= limit ? text : text.substring(0, limit) + "...";
  }

  private static String escape(int character) {
    return switch (Character.getType(character)) {
      case Character.CONTROL -> String.format("\\x%02x", character);
      case Character.FORMAT,
          Character.LINE_SEPARATOR,
          Character.PARAGRAPH_SEPARATOR,
          Character.SURROGATE ->
          String.format("\\u%04x", character);
      default -> Character.toString(character);
    };
  }

  private static String unmarked(String text) {
    return text.indexOf(BYTE_ORDER_MARK) == 0 ? text.substring(1) : text;
  }

  /** Without a mark, UTF-16 shows by the zero half of its first character. */
  private static Charset charsetOf(byte[] bytes) {
    int first = bytes.length < 2 ? -1 : new ByteReader(bytes).u16();
    if (first == BYTE_ORDER_MARK || first >>> Byte.SIZE == 0) {
      return UTF_16BE;
    }
    return first == Character.reverseBytes(BYTE_ORDER_MARK) || (byte) first == 0 ? UTF_16LE : UTF_8;
  }
}
