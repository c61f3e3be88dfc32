package lattice.hsm.wallet.chain;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.math.BigDecimal;
import java.math.BigInteger;
import java.util.HexFormat;
import lattice.hsm.board.Prompt;
import lattice.mailbox.bytes.Text;

/**
 * Formats values for the screen in the same way for every chain. Values on the screen are never
 * rounded or shortened.
 */
public final class DisplayText {
  private static final int BRIEF_CHARACTERS = 32;

  private DisplayText() {}

  public static String hex(byte[] bytes) {
    return "0x" + HexFormat.of().formatHex(bytes);
  }

  /**
   * Quotes text from a request, so that it cannot be mistaken for a tag, an address or a number.
   */
  public static String quoted(String text) {
    return '"' + text + '"';
  }

  /** Shortens and quotes a name from a request, for use in the reason of a refusal. */
  public static String brief(String name) {
    return quoted(Text.shorten(name, BRIEF_CHARACTERS));
  }

  public static String amount(BigInteger units, int decimals, String unit) {
    return new BigDecimal(units, decimals).stripTrailingZeros().toPlainString() + " " + unit;
  }

  public static String count(int count, String noun) {
    return count + " " + noun + (count == 1 ? "" : "s");
  }

  /** Shows ASCII as text, line by line, and anything else as hex. */
  public static void textOrHex(String label, byte[] bytes, Prompt.Builder prompt) {
    String text = new String(bytes, ISO_8859_1);
    if (text.chars().allMatch(c -> (c >= ' ' && c <= '~') || c == '\n' || c == '\t')) {
      text(label, text, prompt);
    } else {
      prompt.line(label, hex(bytes));
    }
  }

  /** Shows text line by line. */
  public static void text(String label, String text, Prompt.Builder prompt) {
    String[] lines = text.split("\n", -1);
    if (lines.length == 1) {
      prompt.line(label, quoted(text));
      return;
    }
    Prompt.Builder numbered = prompt.group(label, count(lines.length, "line"));
    for (int i = 0; i < lines.length; i++) {
      numbered.line(Integer.toString(i + 1), quoted(lines[i]));
    }
  }

  /** Shows the digest of a payload that the device never saw. */
  public static Prompt digest(byte[] digest, int statedBytes, Prompt.Builder prompt) {
    return prompt
        .warning("only a hash was sent; the device cannot show what it signs")
        .line("Stated size", count(statedBytes, "byte"))
        .line("Hash", hex(digest))
        .build();
  }
}
