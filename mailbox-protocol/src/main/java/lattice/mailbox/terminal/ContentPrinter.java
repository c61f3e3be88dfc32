package lattice.mailbox.terminal;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedInputStream;
import java.io.BufferedReader;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.nio.charset.CharacterCodingException;
import java.util.HexFormat;
import lattice.mailbox.bytes.Text;
import lattice.mailbox.release.Manifest;

/** The mock "apply" that the requirements ask for: a message with the release's contents. */
public record ContentPrinter(Terminal terminal, Mode mode, boolean shortensText) {
  private static final int WHOLE_DUMP_BYTES = 4096;
  private static final int EXCERPT_BYTES = 128;
  private static final int TEXT_EXCERPT_BYTES = 512;
  private static final int ROW_BYTES = 16;
  private static final int BATCH_CHARACTERS = 8192;

  /** Marks each line, so that contents cannot pass for the program's own words. */
  private static final String MARGIN = "  | ";

  public ContentPrinter(Terminal terminal, Mode mode) {
    this(terminal, mode, /* shortensText= */ false);
  }

  /** How much is printed. */
  public enum Mode {
    AUTO,
    FULL,
    NONE
  }

  /** Bytes that can be read more than once. */
  @FunctionalInterface
  public interface Contents {
    InputStream open() throws IOException;
  }

  /** The same for a log, where a long text too gets only its start and its end. */
  public ContentPrinter forLog() {
    return new ContentPrinter(terminal, mode, /* shortensText= */ true);
  }

  public void print(Manifest release, Contents contents) throws IOException {
    terminal.result(
        "Applying %s: %d bytes, SHA-256 %s"
            .formatted(release.name(), release.size(), release.sha256()));
    if (mode == Mode.NONE) {
      return;
    }
    boolean whole = mode == Mode.FULL || release.size() <= WHOLE_DUMP_BYTES;
    boolean isText = isText(contents);
    if (isText && (whole || !shortensText)) {
      printText(contents);
    } else if (isText) {
      long tail = release.size() - TEXT_EXCERPT_BYTES;
      printText(excerpt(contents, 0));
      printGap(tail - TEXT_EXCERPT_BYTES);
      printText(excerpt(contents, tail));
    } else if (whole) {
      printHex(contents, 0, release.size());
    } else {
      long tail = (release.size() - EXCERPT_BYTES) / ROW_BYTES * ROW_BYTES;
      printHex(contents, 0, EXCERPT_BYTES);
      printGap(tail - EXCERPT_BYTES);
      printHex(contents, tail, release.size());
    }
  }

  private void printGap(long bytes) {
    terminal.result(MARGIN + "... " + bytes + " more bytes; --print full shows them all");
  }

  private static Contents excerpt(Contents contents, long from) {
    return () -> {
      try (InputStream in = contents.open()) {
        in.skipNBytes(from);
        return new ByteArrayInputStream(in.readNBytes(TEXT_EXCERPT_BYTES));
      }
    };
  }

  /** Text is UTF-8 with no zero byte. */
  private static boolean isText(Contents contents) throws IOException {
    try (var in = new InputStreamReader(contents.open(), UTF_8.newDecoder())) {
      char[] batch = new char[BATCH_CHARACTERS];
      for (int count; (count = in.read(batch)) >= 0; ) {
        if (String.valueOf(batch, 0, count).indexOf(0) >= 0) {
          return false;
        }
      }
      return true;
    } catch (CharacterCodingException e) {
      return false;
    }
  }

  private void printText(Contents contents) throws IOException {
    try (var in = new BufferedReader(new InputStreamReader(contents.open(), UTF_8))) {
      var batch = new StringBuilder();
      int previous = '\n';
      for (int next; (next = in.read()) >= 0; previous = next) {
        batch.append(previous == '\n' ? MARGIN : "");
        if (next == '\n' || next == '\t' || isPrintableAscii(next)) {
          batch.append((char) next);
        } else {
          String low = Character.isHighSurrogate((char) next) ? Character.toString(in.read()) : "";
          batch.append(Text.escape((char) next + low));
        }
        flushIfFull(batch);
      }
      terminal.write(batch.append(previous == '\n' ? "" : "\n"));
    }
  }

  private void printHex(Contents contents, long from, long to) throws IOException {
    try (var in = new BufferedInputStream(contents.open())) {
      in.skipNBytes(from);
      var batch = new StringBuilder();
      for (long offset = from; offset < to; offset += ROW_BYTES) {
        byte[] row = in.readNBytes(ROW_BYTES);
        batch.append(MARGIN).append(HexFormat.of().toHexDigits((int) offset)).append("  ");
        batch.append(HexFormat.ofDelimiter(" ").formatHex(row));
        batch.append("   ".repeat(ROW_BYTES - row.length)).append("  ");
        for (byte next : row) {
          batch.append(isPrintableAscii(next) ? (char) next : '.');
        }
        flushIfFull(batch.append('\n'));
      }
      terminal.write(batch);
    }
  }

  private void flushIfFull(StringBuilder batch) {
    if (batch.length() >= BATCH_CHARACTERS) {
      terminal.write(batch);
      batch.setLength(0);
    }
  }

  private static boolean isPrintableAscii(int character) {
    return character >= ' ' && character <= '~';
  }
}
