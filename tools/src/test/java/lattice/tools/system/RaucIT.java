package lattice.tools.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import lattice.tools.process.Child;
import org.junit.jupiter.api.Test;

class RaucIT extends BoardTest {
  private static final String GOOD = "3";
  private static final String BAD = "0";

  @Test
  void switchesSlotsAndNeverLosesTheGoodOne() throws IOException {
    List<String> blocks = page("The whole system, with RAUC");
    makeFirstUpdate();
    board("./add-slots.sh");
    board(blocks.get(0));

    writeImage("sound");
    board(blocks.get(1));
    startOnBoard("gce-updater update");
    awaitLog("booting slot B", "Updated the GCE from 0.48.0 to 2.0.0", "Up to date");
    assertSlots("factory", GOOD, "sound", GOOD);
    board("sudo -u lattice test -r /var/lib/lattice/gce/current/artifact");

    // On its last try a slot reads as bad, as it does on every boot under GRUB.
    board("echo 1 >/slots/B.tries");
    startOnBoard("systemctl reboot");
    awaitLog("booting slot B", "Up to date");
    assertSlots("factory", GOOD, "sound", GOOD);

    offerBundle("faulty", "2.1.0");
    awaitLog("booting slot A", "degraded", "booting slot B", "Up to date");
    assertSlots("faulty", BAD, "sound", GOOD);

    offerBundle("dead", "2.2.0");
    awaitLog("booting slot B", "is put back", "booting slot B", "Up to date");
    assertThat(board("gce-updater history")).contains("the system runs GCE 2.0.0, and not 2.2.0");
    assertSlots("dead", BAD, "sound", GOOD);

    offerOnce("hsm.bin", "2.3.0");
    awaitLog("2.3.0: the install command exited with 1", "Invalid bundle", "rolled back to 2.0.0");
    assertSlots("dead", BAD, "sound", GOOD);

    // RAUC goes on with an install whose updater has gone, and activates the slot after all.
    board("mkfifo /slots/hold");
    offerBundle("orphan", "2.4.0");
    awaitLog("holding slot A");
    board("systemctl restart gce-updater");
    awaitLog("Started gce-updater.service", "is unfinished", "next pass in");
    board(": >/slots/hold");
    awaitLog("artifact` succeeded");
    startOnBoard("gce-updater update");
    awaitLog("booting slot B", "Up to date");
    assertSlots("orphan", BAD, "sound", GOOD);

    board("rauc status mark-bad booted; systemctl restart gce-updater");
    offerBundle("later", "2.5.0");
    awaitLog("the booted slot rootfs.1 is not marked good", "rolled back to 2.0.0");
    assertSlots("orphan", BAD, "sound", BAD);
    assertThat(board("gce-updater status")).contains("GCE           2.0.0");
  }

  @Test
  void noticesALateFallbackNeedsTheHsmAndCommitsWithNoNetwork() throws IOException {
    List<String> blocks = page("The whole system, with RAUC");
    makeFirstUpdate();
    board("./add-slots.sh");
    board(blocks.get(0));
    board("echo 'wait = 2s' >>" + CONFIGURATION + "; systemctl restart gce-updater");

    // The new system has no catalog, and a unit that waits for the network in vain.
    writeImage("offline");
    board(blocks.get(1));
    assertThat(updateUntilReboot())
        .contains("2.0.0 is waiting for a restart")
        .doesNotContain("lost the service");
    awaitLog("booting slot B", "Updated the GCE from 0.48.0 to 2.0.0", "cannot ask the catalog");
    assertSlots("factory", GOOD, "offline", GOOD);

    fallBackAndUpdateAgain();

    offerBundle("portless", "2.1.0");
    awaitLog("booting slot A", "booting slot B", "next pass in");
    assertThat(board("gce-updater history")).contains("the HSM answered before");
    assertSlots("portless", BAD, "offline", GOOD);
  }

  @Test
  void aBoardThatTheSecondReleaseSetUpGoesOnAfterAnUpgradeOfThePackage() throws IOException {
    String today = debianPackage().getFileName().toString();
    board("mkdir today; mv " + today + " today");
    copyToBoard(EarlierRelease.SECOND.debianPackage(bench), today);
    List<String> blocks = page("The whole system, with RAUC");
    makeFirstUpdate();
    board("./add-slots.sh");
    board(blocks.get(0));
    writeImage("sound");
    board(blocks.get(1));
    updateUntilReboot();
    awaitLog("booting slot B", "Updated the GCE from 0.48.0 to 2.0.0", "Up to date");
    board("test ! -e /usr/lib/gce-updater/share/recipes/rauc-version.sh");

    board("apt-get install -y --reinstall -o Dpkg::Options::=--force-confold ./today/" + today);

    awaitLog("Started gce-updater.service", "Up to date: HSM 0.19.0, GCE 2.0.0");
    fallBackAndUpdateAgain();
    assertSlots("factory", GOOD, "sound", GOOD);
  }

  private void fallBackAndUpdateAgain() throws IOException {
    board("echo 0 >/slots/B.tries");
    startOnBoard("systemctl reboot");
    awaitLog("booting slot A", "the GCE has fallen back from 2.0.0 to 0.48.0");
    assertThat(board("gce-updater status")).contains("GCE           0.48.0", "from GCE 2.0.0");
    updateUntilReboot();
    awaitLog("booting slot B", "Updated the GCE from 0.48.0 to 2.0.0", "next pass in");
  }

  /** The shutdown may end the command too. */
  private String updateUntilReboot() throws IOException {
    Child update = startOnBoard("gce-updater update");
    update.awaitExit(LIMIT);
    return update.output();
  }

  /** The bootloader reads the word. The noise is for RAUC, which refuses a bundle of one block. */
  private void writeImage(String word) throws IOException {
    board("{ echo " + word + "; shuf -i 1-9999; } >system/root.img; rm -f system.raucb");
  }

  private void offerBundle(String word, String version) throws IOException {
    writeImage(word);
    board("rauc bundle --cert rauc.pem --key rauc.key system system.raucb");
    offerOnce("system.raucb", version);
  }

  /** Each slot's image and tries. B is always the one to boot next. */
  private void assertSlots(String imageA, String markA, String imageB, String markB)
      throws IOException {
    assertThat(board("cd /slots; head -qn 1 A A.tries B B.tries primary").lines())
        .containsExactly(imageA, markA, imageB, markB, "B");
  }
}
