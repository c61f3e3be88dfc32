package lattice.hsm.board;

import static java.util.stream.Collectors.joining;

import java.util.ArrayList;
import java.util.List;

/**
 * Lays out a prompt in printable ASCII, with no row wider than a terminal. A wrapped line continues
 * after a marker that no label can contain, so text from a request cannot imitate a separate line.
 */
final class Screen {
  static final int COLUMNS = 80;

  private static final int ROWS = 24;

  private static final String EDGE = "| ";
  private static final String RULE = "+-- ";
  private static final String INDENT = "  ";
  private static final String CONTINUED = "  > ";

  /**
   * A label could use these characters to imitate the end of a label, a value or the start of a
   * row.
   */
  private static final String NOT_IN_LABELS = ":;\"|>";

  private Screen() {}

  static String draw(Prompt prompt, String footer) {
    var rows = new ArrayList<String>();
    wrap(RULE, EDGE, escape(prompt.title()), rows);
    for (Prompt.Line line : prompt.lines()) {
      String margin = EDGE + INDENT.repeat(line.depth());
      String value = line.value().isEmpty() ? "" : " " + escape(line.value());
      wrap(margin, margin, escapeLabel(line.label()) + ":" + value, rows);
    }
    // Without this notice, a long request could scroll the important lines out of sight.
    rows.add(
        RULE
            + footer
            + (rows.size() < ROWS ? "" : "; scroll up to read all " + rows.size() + " rows"));
    return String.join("\n", rows);
  }

  /**
   * Escapes everything except printable ASCII, which also exposes look-alike and invisible
   * characters.
   */
  static String escape(String text) {
    return text.codePoints().mapToObj(Screen::escapeCharacter).collect(joining());
  }

  private static String escapeLabel(String label) {
    var out = new StringBuilder();
    for (int character : label.codePoints().toArray()) {
      boolean plain = NOT_IN_LABELS.indexOf(character) < 0 && (character != ' ' || !out.isEmpty());
      out.append(plain ? escapeCharacter(character) : unicodeEscape(character));
    }
    return out.toString();
  }

  private static String escapeCharacter(int character) {
    return switch (character) {
      case '\\' -> "\\\\";
      case '\n' -> "\\n";
      case '\t' -> "\\t";
      default ->
          character >= ' ' && character <= '~'
              ? Character.toString(character)
              : unicodeEscape(character);
    };
  }

  private static String unicodeEscape(int character) {
    return "\\u{" + Integer.toHexString(character) + "}";
  }

  private static void wrap(String firstMargin, String laterMargin, String text, List<String> rows) {
    String margin = firstMargin;
    int start = 0;
    do {
      int end = Math.min(text.length(), start + COLUMNS - margin.length());
      rows.add(margin + text.substring(start, end));
      margin = laterMargin + CONTINUED;
      start = end;
    } while (start < text.length());
  }
}
