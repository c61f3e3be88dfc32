package lattice.gce.board;

import java.time.DateTimeException;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalTime;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import lattice.mailbox.host.Environment;
import lattice.mailbox.host.Failure;

/** The local time of day, and the name of its zone. */
public record WallTime(LocalTime time, String zone) {
  private static final Pattern DATE_OUTPUT = Pattern.compile("([+-]\\d{4}) (\\S{1,16})\\s*");
  private static final Duration DATE_LIMIT = Duration.ofSeconds(10);
  private static volatile Optional<Zone> latest = Optional.empty();

  /** The zone during one minute since 1970. */
  private record Zone(long minute, ZoneOffset offset, String name) {}

  /**
   * The time that {@code date} shows. Java reads the zone only once, prefers /etc/timezone to
   * /etc/localtime, and ignores the rules in {@code TZ}. So {@code date} is asked, once a minute.
   */
  public static WallTime now() {
    Instant now = Instant.now();
    long minute = now.getEpochSecond() / 60;
    Zone zone =
        latest
            .filter(last -> last.minute() == minute)
            .or(() -> askDate(minute))
            .orElseGet(() -> javasOwn(minute, now));
    latest = Optional.of(zone);
    return new WallTime(LocalTime.ofInstant(now, zone.offset()), zone.name());
  }

  @Override
  public String toString() {
    return time.truncatedTo(ChronoUnit.MINUTES) + " " + zone;
  }

  /** Empty if there is no {@code date}, or the user has given Java a zone of its own. */
  private static Optional<Zone> askDate(long minute) {
    if (Environment.variable("LATTICE_JAVA_OPTS").orElse("").contains("user.timezone")) {
      return Optional.empty();
    }
    try {
      List<String> lines =
          RunningCommand.start(
                  "date", RunningCommand.STANDARD_PATH + "date '+%z %Z'", any -> {}, line -> {})
              .await(DATE_LIMIT);
      return Optional.of(DATE_OUTPUT.matcher(String.join("\n", lines)))
          .filter(Matcher::matches)
          .map(parts -> new Zone(minute, ZoneOffset.of(parts.group(1)), parts.group(2)));
    } catch (Failure | DateTimeException e) {
      return Optional.empty();
    }
  }

  private static Zone javasOwn(long minute, Instant now) {
    ZoneId zone = ZoneId.systemDefault();
    return new Zone(minute, zone.getRules().getOffset(now), zone.getId());
  }
}
