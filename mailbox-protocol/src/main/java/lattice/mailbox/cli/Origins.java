package lattice.mailbox.cli;

import static java.util.stream.Collectors.joining;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Where the values were written that the command line does not show. An error that repeats such a
 * value, or names its option, is told with that place, so no check needs to know of files.
 */
public final class Origins {
  private static final int MAX_TOLD = 3;
  private static final Pattern QUOTED = Pattern.compile("(?<!\\w)'([^']+)'");

  /** A word or a small number may stand in any message by chance. */
  private static final Pattern COMMONPLACE = Pattern.compile("\\p{L}*|\\d{1,3}");

  /** An option's long name, its value, and the variable or the file and line that gave it. */
  public record Setting(String option, String value, String origin) {}

  private final List<Setting> settings = new ArrayList<>();

  public void add(Setting setting) {
    settings.add(setting);
  }

  /** The message, and the origins of the settings that it points to most plainly. */
  public String explain(String message) {
    List<String> quoted = QUOTED.matcher(message).results().map(match -> match.group(1)).toList();
    return Stream.<Predicate<Setting>>of(
            setting -> quoted.contains(setting.value()),
            setting ->
                !COMMONPLACE.matcher(setting.value()).matches() && has(message, setting.value()),
            setting -> has(message, setting.option()),
            setting -> quoted.stream().anyMatch(setting.value()::endsWith))
        .map(this::describe)
        .filter(places -> !places.isEmpty())
        .findFirst()
        .map(places -> message + " (" + places + ")")
        .orElse(message);
  }

  private String describe(Predicate<Setting> isMeant) {
    return settings.stream()
        .filter(isMeant)
        .map(setting -> setting.option().substring(2) + " is set in " + setting.origin())
        .distinct()
        .limit(MAX_TOLD)
        .collect(joining("; "));
  }

  /** Whether the text stands by itself, and not as part of a longer name or path. */
  private static boolean has(String message, String text) {
    return Pattern.compile("(?<![\\w/.-])" + Pattern.quote(text) + "(?!\\.?[\\w/-])")
        .matcher(message)
        .find();
  }
}
