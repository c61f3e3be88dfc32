package lattice.mailbox.cli;

import java.util.Collection;
import java.util.Comparator;
import java.util.stream.IntStream;
import lattice.mailbox.bytes.Text;

/** Guesses the name that was meant. */
public final class Spelling {
  private static final int MAX_COMPARED_CHARACTERS = 100;

  private Spelling() {}

  /** The name that the fewest edits make of the word. There must be one name at least. */
  public static String nearest(String word, Collection<String> names) {
    String start = Text.shorten(word, MAX_COMPARED_CHARACTERS);
    return names.stream()
        .sorted()
        .min(Comparator.comparingInt(name -> edits(start, name)))
        .orElseThrow();
  }

  /** Levenshtein's distance. */
  private static int edits(String from, String to) {
    int[] above = IntStream.rangeClosed(0, to.length()).toArray();
    for (int i = 0; i < from.length(); i++) {
      int[] row = new int[above.length];
      row[0] = i + 1;
      for (int j = 0; j < to.length(); j++) {
        int replacing = above[j] + (from.charAt(i) == to.charAt(j) ? 0 : 1);
        row[j + 1] = Math.min(replacing, Math.min(row[j], above[j + 1]) + 1);
      }
      above = row;
    }
    return above[to.length()];
  }
}
