package lattice.gce.time;

import java.time.LocalTime;
import java.time.ZoneId;
import java.util.TimeZone;
import lattice.mailbox.host.Environment;

/** The local time, by the zone that the system has now. */
public final class WallClock {
  private static final String ZONE = "user.timezone";

  private WallClock() {}

  /**
   * Java reads the zone once, and keeps only that moment's offset of a rule such as {@code
   * TZ=CET-1CEST,M3.5.0,M10.5.0/3}. So it is made to read it again.
   */
  public static synchronized LocalTime now() {
    if (Environment.variable("LATTICE_JAVA_OPTS")
        .filter(options -> options.contains(ZONE))
        .isEmpty()) {
      System.clearProperty(ZONE);
      TimeZone.setDefault(null);
    }
    return LocalTime.now(ZoneId.systemDefault());
  }
}
