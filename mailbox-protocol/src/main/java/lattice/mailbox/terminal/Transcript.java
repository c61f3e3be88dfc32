package lattice.mailbox.terminal;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import lattice.mailbox.bytes.Text;

/** The latest lines that a program has printed, for whoever watches it from another process. */
public final class Transcript {
  public static final int MAX_LINES = 200;
  public static final int MAX_LINE_CHARACTERS = 400;

  /** Lines count from 1 in each {@code run} of a program, so a watcher can tell what is new. */
  public record Line(String run, long number, String text) {}

  private final String run = Long.toHexString(ThreadLocalRandom.current().nextLong());
  private final Deque<Line> lines = new ArrayDeque<>();
  private final StringBuilder unfinished = new StringBuilder();
  private long count;

  synchronized void append(CharSequence text) {
    for (int at = 0; at < text.length(); at++) {
      if (text.charAt(at) == '\n') {
        endLine();
      } else if (unfinished.length() <= MAX_LINE_CHARACTERS) {
        unfinished.append(text.charAt(at));
      }
    }
  }

  synchronized List<Line> after(long number) {
    return lines.stream().filter(line -> line.number() > number).toList();
  }

  private void endLine() {
    if (lines.size() == MAX_LINES) {
      lines.remove();
    }
    lines.add(new Line(run, ++count, Text.shorten(unfinished.toString(), MAX_LINE_CHARACTERS)));
    unfinished.setLength(0);
  }
}
