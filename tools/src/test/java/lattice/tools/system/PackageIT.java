package lattice.tools.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import org.junit.jupiter.api.Test;

class PackageIT extends BoardTest {
  private static final String INSTALL = "apt-get install -y ./gce-updater_*_all.deb";
  private static final String READY = "Started gce-updater.service";
  private static final String NOT_THE_SERVICES =
      "find /var/lib/lattice /var/cache/lattice ! -user lattice";

  @Test
  void livesFromInstallToPurge() throws IOException {
    assertThat(makeFirstUpdate()).contains("HSM           0.19.0 (confirmed)");
    awaitLog("no catalog is configured", READY, "Updated the HSM from 0.9.0 to 0.19.0");
    assertThat(board("sudo -u lattice gce-updater status")).contains("0.19.0", "process ");
    assertThat(board("cat /proc/" + unit("MainPID") + "/maps"))
        .contains("/usr/lib/gce-updater/lib/class-data/");

    String edited = board("cat " + CONFIGURATION);
    board(
        """
        dpkg-deb --raw-extract gce-updater_*_all.deb next
        sed -i 's/^Version: .*/&+1/' next/DEBIAN/control
        echo '# a later example' >>next/etc/lattice/gce-updater.conf
        dpkg-deb -Znone --build next next.deb
        apt-get install -y -o Dpkg::Options::=--force-confold ./next.deb
        """);
    awaitLog("Stopped gce-updater.service", READY, "Up to date: HSM 0.19.0");
    assertThat(board("cat " + CONFIGURATION)).isEqualTo(edited);

    startOnBoard("systemctl reboot");
    awaitLog("is being rebooted", READY, "Up to date: HSM 0.19.0");

    board("systemctl stop gce-updater; gce-updater set-version 0.50.0; gce-updater update");
    assertThat(board(NOT_THE_SERVICES)).isEmpty();

    board("systemctl start gce-updater; apt-get remove -y gce-updater");
    assertThat(unit("ActiveState")).isEqualTo("inactive");
    board("test ! -e /usr/lib/gce-updater");
    board("apt-get install -y ./next.deb");
    assertThat(board("gce-updater status")).contains("GCE           0.50.0", "process ");

    board("apt-get purge -y gce-updater");
    assertThat(board("find /etc /usr /var -name 'gce-updater*' ! -name '*.d' -o -user lattice"))
        .isEmpty();
  }

  @Test
  void staysOffWithoutACatalogAndWaitsForAConfigurationThatIsAway() throws IOException {
    board(INSTALL);
    // A container may not enforce a list of devices, so systemd is asked whether there is one.
    assertThat(unit("DevicePolicy,DeviceAllow").strip()).isEqualTo("auto");
    assertThat(unit("SubState")).isEqualTo("dead");
    assertThat(board("gce-updater status")).contains("not running");
    assertThat(board(2, "sudo -u nobody gce-updater status")).contains("use sudo");
    assertThat(board("sudo -u nobody gce-updater --help")).contains("Usage");
    assertThat(board("gce-updater set-version 1.2.3 --home own; stat -c %U own")).endsWith("root");
    assertThat(board(NOT_THE_SERVICES)).isEmpty();

    board(1, "rm " + CONFIGURATION + "; systemctl start gce-updater");
    for (int start = 0; start < 7; start++) { // by default systemd gives up at the sixth
      awaitLog("status=2/INVALIDARGUMENT");
    }
    board("echo 'catalog = /srv' >" + CONFIGURATION);
    awaitLog(READY);
  }

  @Test
  void theWatchdogSparesALongCommandAndEndsAFrozenService() throws IOException {
    makeFirstUpdate();
    overrideUnit("WatchdogSec=6");
    board(
        """
        cat >>%s <<'EOF'
        install-command = ! env | grep -E 'NOTIFY|WATCHDOG'
        health-check = sleep 13
        EOF
        systemctl restart gce-updater
        """
            .formatted(CONFIGURATION));
    String process = unit("MainPID");

    offerOnce("hsm.bin", "1.0.0");
    awaitLog("Updated the GCE from 0.48.0 to 1.0.0");
    assertThat(unit("MainPID")).isEqualTo(process);

    board("kill -STOP " + process);
    awaitLog("Watchdog timeout", READY, "Up to date");
  }

  @Test
  void aRollbackEndsAProcessThatHasLeftItsSessionAndItsVariables() throws IOException {
    makeFirstUpdate();
    board(
        """
        cat >>%s <<'EOF'
        install-command = (env -i setsid sleep 777 >/dev/null 2>&1 &)
        health-check = until pidof sleep; do :; done; false
        EOF
        systemctl restart gce-updater
        """
            .formatted(CONFIGURATION));

    offerOnce("hsm.bin", "1.0.0");

    awaitLog("the health check exited with 1", "rolled back to 0.48.0");
    assertThat(board(1, "pidof sleep")).isEmpty();
  }

  @Test
  void theTarballsUnitWorksByItsInstructions() throws IOException {
    publishFirstRelease();
    board("sed -n 's/^#   //p' /opt/lattice/share/gce-updater.service | sh -e");
    String afterTheInstall = page("The first update").get(1).split("\n", 2)[1];

    assertThat(board(afterTheInstall)).contains("HSM           0.19.0 (confirmed)", "process ");
    assertThat(board(NOT_THE_SERVICES)).isEmpty();
  }
}
