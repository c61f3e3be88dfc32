package lattice.tools.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.release.App;
import lattice.tools.process.Child;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * An earlier release against today's programs. A command that begins with "old/" is that release's.
 */
@Tag("slow")
abstract class EarlierReleaseTest extends SystemTest {
  private static final String SIGNED = " --catalog releases --trust-key release.pub";

  private final EarlierRelease release;

  EarlierReleaseTest(EarlierRelease release) {
    this.release = release;
  }

  @BeforeEach
  void buildTheOldRelease() throws IOException {
    bench.setVariable("LATTICE_NO_CDS", "1");
    Files.createSymbolicLink(bench.folder().resolve("old"), release.launchers(bench));
  }

  @ParameterizedTest
  @CsvSource({"old/, ''", "'', old/"})
  void eitherUpdaterSendsASignedImageAndADeltaToTheOtherHsm(String gce, String hsm)
      throws IOException {
    run(0, hsm + "lattice-tools keygen");
    Child simulator = serve(hsm + "hsm-simulator --trust-key release.pub");
    write("image", 100_000);
    sign(hsm, "--app HSM --version 1.0.0");
    assertThat(run(0, gce + "gce-updater" + SIGNED)).contains("from 0.9.0 to 1.0.0");

    byte[] image = Files.readAllBytes(bench.folder().resolve("image"));
    image[50_000] ^= 1;
    Files.write(bench.folder().resolve("image"), image);
    sign(hsm, "--app HSM --version 2.0.0 --requires 1.0.0");

    assertThat(run(0, gce + "gce-updater" + SIGNED))
        .contains("as a delta", "from 1.0.0 to 2.0.0")
        .doesNotContain("did not verify");
    simulator.await("2.0.0: 100000 bytes, SHA-256 " + Sha256.of(image).hex(), LIMIT);
    assertThat(run(4, gce + "lattice-tools hsm push image --version 3.0.0")).contains("not signed");
  }

  @Test
  void resumesATransferThatTheOldReleaseLeft() throws IOException {
    String hash = publish(App.HSM, "1.0.0", 400_000);
    Child simulator = serve("old/hsm-simulator");
    run(0, "old/lattice-tools fault baud 115200");
    Child updater = start("old/gce-updater --catalog releases");
    updater.await("left", LIMIT);
    kill(simulator, updater);

    simulator = serve("hsm-simulator");

    assertThat(run(0, "gce-updater --catalog releases")).contains("resuming from byte", "to 1.0.0");
    simulator.await(hash, LIMIT);
  }

  @Test
  void confirmsATrialThatTheOldReleasesUpdaterLeft() throws IOException {
    leaveOnTrial();
    run(0, "old/lattice-tools fault clear");

    assertThat(run(0, "gce-updater --catalog releases"))
        .contains("left on trial", "from 0.9.0 to 1.0.0", "Up to date: HSM 1.0.0");
    assertThat(run(0, "gce-updater history")).containsPattern("updated +HSM 1.0.0");
  }

  @Test
  void revertsAndRepeatsATrialThatTheOldReleaseLostPowerIn() throws IOException {
    kill(leaveOnTrial());

    serve("hsm-simulator");

    assertThat(run(0, "lattice-tools hsm version")).isEqualTo("0.9.0");
    assertThat(run(0, "gce-updater --catalog releases")).contains("from 0.9.0 to 1.0.0");
  }

  @Test
  void anUpdaterThatIsRolledBackCarriesOnInTodaysHome() throws IOException {
    run(0, "lattice-tools keygen");
    serve("hsm-simulator --trust-key release.pub");
    write("image", 1000);
    sign("", "--app HSM --version 1.0.0");
    sign("", "--app GCE --version 1.0.0");
    run(0, "gce-updater" + SIGNED);
    sign("", "--app GCE --version 2.0.0");
    run(6, "gce-updater --health-check false" + SIGNED);

    assertThat(run(0, "old/gce-updater status --json"))
        .startsWith("{\"versions\":{\"GCE\":\"1.0.0\",\"HSM\":\"1.0.0\"}");
    assertThat(run(0, "old/gce-updater history")).containsSubsequence("updated", "failed");
    sign("", "--app HSM --version 2.0.0");
    assertThat(run(0, "old/gce-updater" + SIGNED))
        .contains("Up to date: HSM 2.0.0, GCE 2.0.0")
        .doesNotContain("warning");
    assertThat(run(0, "gce-updater" + SIGNED)).endsWith("Up to date: HSM 2.0.0, GCE 2.0.0");
  }

  @Test
  void theOldUpdaterInstallsWhatWasSignedInTurnAndPromoted() throws IOException {
    run(0, "lattice-tools keygen");
    run(0, "lattice-tools keygen second");
    String trust = " --trust-key release.pub --trust-key second.pub --threshold 2";
    serve("old/hsm-simulator" + trust);
    write("image", 1000);
    sign("old/", "--app HSM --version 1.0.0");
    run(0, "lattice-tools catalog sign releases --app HSM --version 1.0.0 --key second.key");
    run(0, "lattice-tools catalog promote releases stable --app HSM --version 1.0.0");
    run(0, "lattice-tools catalog verify stable" + trust);

    assertThat(run(0, "old/gce-updater --catalog stable" + trust)).contains("from 0.9.0 to 1.0.0");
  }

  /** Kills the old updater once its simulator, which this returns, is on trial. */
  private Child leaveOnTrial() throws IOException {
    publish(App.HSM, "1.0.0", 100);
    Child simulator = serve("old/hsm-simulator");
    run(0, "old/lattice-tools fault delay --rate 1 --direction to-hsm --time 400ms");
    Child updater = start("old/gce-updater --catalog releases");
    simulator.await("on trial", LIMIT);
    kill(updater);
    return simulator;
  }

  private void sign(String publisher, String options) throws IOException {
    run(0, publisher + "lattice-tools catalog publish releases image --key release.key " + options);
  }

  private static void kill(Child... children) {
    for (Child child : children) {
      child.process().destroyForcibly();
      child.awaitExit(LIMIT);
    }
  }
}
