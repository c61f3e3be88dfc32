package lattice.hsm.board;

import java.util.ArrayList;
import java.util.List;
import lattice.mailbox.bytes.MalformedException;

/**
 * The content of a screen, without layout. The {@link FrontPanel} escapes and wraps every part, so
 * any part may hold untrusted text from a request.
 */
public record Prompt(String title, List<Line> lines) {
  /** The deepest indentation that still leaves room for text. */
  public static final int MAX_DEPTH = 24;

  /** A label and its value, indented by {@code depth} levels. A heading has an empty value. */
  public record Line(int depth, String label, String value) {
    public Line {
      if (depth < 0 || depth > MAX_DEPTH) {
        throw new MalformedException("the screen shows at most " + MAX_DEPTH + " levels");
      }
    }
  }

  public Prompt {
    lines = List.copyOf(lines);
  }

  public static Builder titled(String title) {
    return new Builder(title, new ArrayList<>(), 0);
  }

  /** Appends lines at one depth. */
  public static final class Builder {
    private final String title;
    private final List<Line> lines;
    private final int depth;

    private Builder(String title, List<Line> lines, int depth) {
      this.title = title;
      this.lines = lines;
      this.depth = depth;
    }

    public Builder line(String label, String value) {
      lines.add(new Line(depth, label, value));
      return this;
    }

    public Builder warning(String text) {
      return line("WARNING", text);
    }

    /** Appends a line, and returns a builder for the lines indented under it. */
    public Builder group(String label, String value) {
      line(label, value);
      return new Builder(title, lines, depth + 1);
    }

    public Prompt build() {
      return new Prompt(title, lines);
    }
  }
}
