package lattice.gce.board;

import java.time.LocalTime;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import lattice.mailbox.bytes.MalformedException;

/** A stretch of each day by the wall clock, which includes its start and may span midnight. */
public record Window(LocalTime opens, LocalTime closes) {
  private static final Pattern FORM =
      Pattern.compile("([01]?\\d|2[0-3]):([0-5]\\d) ?- ?(?:([01]?\\d|2[0-3]):([0-5]\\d)|24:00)");

  public static Window parse(String text) {
    Matcher parts = FORM.matcher(text);
    if (!parts.matches()) {
      throw new MalformedException(
          "'" + text + "' is not a window of the form HH:MM-HH:MM, such as 23:00-04:30");
    }
    LocalTime opens = time(parts, 1);
    if (parts.group(3) != null && opens.equals(time(parts, 3))) {
      throw new MalformedException(
          "the window " + text + " closes as it opens; for the whole day, leave it out");
    }
    return new Window(opens, parts.group(3) == null ? LocalTime.MIDNIGHT : time(parts, 3));
  }

  boolean includes(LocalTime time) {
    boolean hasOpened = !time.isBefore(opens);
    boolean hasClosed = !time.isBefore(closes);
    return opens.isBefore(closes) ? hasOpened && !hasClosed : hasOpened || !hasClosed;
  }

  @Override
  public String toString() {
    return opens + "-" + closes;
  }

  private static LocalTime time(Matcher parts, int group) {
    return LocalTime.of(
        Integer.parseInt(parts.group(group)), Integer.parseInt(parts.group(group + 1)));
  }
}
