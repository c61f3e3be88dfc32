package lattice.mailbox.host;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import lattice.mailbox.bytes.MalformedException;

/** Durations as people write them: a whole number and a unit, such as 250ms or 6h. */
public final class Durations {
  private static final Pattern FORM = Pattern.compile("(\\d{1,9})\\s*(ms|s|m|h|d)");
  private static final Duration LONGEST = Duration.ofDays(365);
  private static final List<Map.Entry<String, Duration>> UNITS =
      List.of(
          Map.entry("d", Duration.ofDays(1)),
          Map.entry("h", Duration.ofHours(1)),
          Map.entry("m", Duration.ofMinutes(1)),
          Map.entry("s", Duration.ofSeconds(1)),
          Map.entry("ms", Duration.ofMillis(1)));

  private Durations() {}

  public static Duration parse(String text) {
    Matcher parts = FORM.matcher(text.equals("0") ? "0s" : text);
    boolean matches = parts.matches();
    return UNITS.stream()
        .filter(unit -> matches && unit.getKey().equals(parts.group(2)))
        .map(unit -> unit.getValue().multipliedBy(Long.parseLong(parts.group(1))))
        .filter(duration -> duration.compareTo(LONGEST) <= 0)
        .findAny()
        .orElseThrow(
            () ->
                new MalformedException(
                    "'" + text + "' is not a duration such as 500ms, 30s, 5m or 6h, up to 365d"));
  }

  /** In the largest unit that is exact, or that leaves at least three digits. */
  public static String format(Duration duration) {
    long millis = duration.toMillis();
    for (var unit : UNITS) {
      long size = unit.getValue().toMillis();
      if (millis >= size && (millis % size == 0 || millis >= 100 * size)) {
        return millis / size + unit.getKey();
      }
    }
    return "0s";
  }
}
