package lattice.tools.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.Test;

class SelfUpdateIT extends BoardTest {
  private static final String PACKAGED = "starting /usr/lib/gce-updater/bin/gce-updater";
  private static final String NEVER_CAME_UP = "the new updater did not come up in 3 starts";

  @Test
  void replacesItselfAndTakesBackEachBrokenReplacement() throws IOException {
    List<String> blocks = page("The updater replaces itself");
    makeFirstUpdate();
    board(blocks.get(0));

    offerBroken("0.50.0", "rm new/lib/gce-updater.jar");
    awaitLog(starting("0.50.0"), PACKAGED, NEVER_CAME_UP, PACKAGED, "Up to date");
    assertThat(board("gce-updater status")).contains("GCE           0.48.0");

    board(blocks.get(1));
    overrideUnit("RestartSec=10");
    startOnBoard("gce-updater update");
    awaitLog("1.2.0 is waiting for a restart", "gce-updater.service: Deactivated");
    board("systemctl stop catalog");
    startOnBoard("gce-updater update"); // typed again while the service is away
    awaitLog(starting("1.2.0"), "cannot ask the catalog", "cannot ask the catalog");
    board("systemctl start catalog");
    awaitLog("Updated the GCE from 0.48.0 to 1.2.0", "Up to date");
    overrideUnit("RestartSec=100ms");

    offerBroken("1.3.0", "sed -i '1a [ $1 != check ] || exit 3' new/bin/gce-updater");
    awaitLog(starting("1.3.0"), starting("1.2.0"), "Up to date");
    assertThat(board("gce-updater history")).contains("1.3.0: the health check exited with 3");

    offerBroken(
        "1.4.0",
        "sed -i '1a systemd-notify --ready WATCHDOG_USEC=500000; exec sleep infinity' new/bin/gce-updater");
    awaitLog(starting("1.4.0"), "Watchdog timeout", starting("1.2.0"), NEVER_CAME_UP);
    awaitLog(starting("1.2.0"), "Up to date");

    offerOnce("hsm.bin", "1.5.0");
    awaitLog("so the GCE was rolled back to 1.2.0");

    board("systemctl restart gce-updater"); // a release that has passed has no limit on its starts
    awaitLog(starting("1.2.0"), "Up to date: HSM 0.19.0, GCE 1.2.0");
  }

  /** Offers the installed updater as a tarball, after a command has damaged it. */
  private void offerBroken(String version, String damage) throws IOException {
    board(
        """
        rm -rf new && cp -r /usr/lib/gce-updater new && rm -r new/lib/class-data
        %s
        tar -czf new.tar.gz new
        """
            .formatted(damage));
    offerOnce("new.tar.gz", version);
  }

  private static String starting(String version) {
    return "starting /var/lib/lattice/gce/releases/" + version + "/updater/bin/gce-updater";
  }
}
