package lattice.tools.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import lattice.gce.fetch.Artifact;
import lattice.gce.state.Disk;
import lattice.tools.bench.LineSetting;
import lattice.tools.bench.NullModem;
import lattice.tools.process.Child;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

class UpdateIT extends SystemTest {
  @Test
  void updatesBothAppsAtTheSpecifiedSizesOverHttpAndAPty() throws IOException {
    String hsmHash = write("hsm.bin", 326_740);
    String gceHash = write("gce.bin", 11_010_260);
    Files.writeString(bench.folder().resolve("password"), "codetest\n");
    run(0, "lattice-tools keygen");
    run(
        0,
        "lattice-tools catalog publish releases hsm.bin --app HSM --version 0.9.8 --key release.key");
    run(
        0,
        "lattice-tools catalog publish releases gce.bin --app GCE --version 0.48.6 --key release.key");
    String login = " --user lattice1 --password-file password";
    String url =
        serve("lattice-tools catalog serve releases --listen 0" + login)
            .await("http\\S+", LIMIT)
            .group();
    Child hsm = serve("hsm-simulator --trust-key release.pub");
    String options = " --trust-key release.pub --catalog " + url;

    assertThat(run(3, "gce-updater" + options)).contains("401");
    assertThat(run(0, "gce-updater check --json" + options + login))
        .isEqualTo(
            "{\"plan\":[{\"app\":\"HSM\",\"version\":\"0.9.8\"},{\"app\":\"GCE\",\"version\":\"0.48.6\"}]}");
    assertThat(run(0, "gce-updater" + options + login))
        .containsSubsequence(
            "HSM from 0.9.0 to 0.9.8",
            "Applying GCE 0.48.6: 11010260 bytes, SHA-256 " + gceHash,
            "Up to date");

    hsm.await("Applying HSM 0.9.8: 326740 bytes, SHA-256 " + hsmHash, LIMIT);
    assertThat(bench.home().gce().resolve("current/artifact"))
        .hasSameBinaryContentAs(bench.folder().resolve("gce.bin"));
    hsm.process().destroyForcibly();
    hsm.awaitExit(LIMIT);
    assertThat(run(0, "gce-updater status --json"))
        .startsWith("{\"versions\":{\"GCE\":\"0.48.6\",\"HSM\":\"0.9.8\"}");
    assertThat(serve("hsm-simulator --initial-version 0.9.0").output()).contains("is ignored");
    assertThat(run(0, "lattice-tools hsm status --json"))
        .contains("\"version\":\"0.9.8\"", hsmHash);
    assertThat(run(4, "lattice-tools hsm push hsm.bin --version 1.0.0"))
        .contains("it is not signed");
    assertThat(run(5, "lattice-tools hsm push hsm.bin --version 0.9.8 --key release.key"))
        .contains("not newer");
  }

  @Test
  void theProgramsFindEachOtherWithNoOptionsInEitherOrder() throws IOException {
    assertThat(run(5, "gce-updater --wait 1s"))
        .contains("bundled sample releases", "start hsm-simulator")
        .doesNotContain("Applying");

    Child updater = start("gce-updater --wait 2m");
    updater.await("waiting up to 2m", LIMIT);
    assertThat(run(6, "gce-updater"))
        .contains("in use by gce-updater update (process " + updater.process().pid());
    Child hsm = serve("hsm-simulator");

    assertThat(finish(0, updater)).contains("did not verify", "Up to date: HSM 0.18.6, GCE 0.49.0");
    assertThat(hsm.output())
        .containsSubsequence(
            "firmware 0.12.0", "firmware 0.15.0", "firmware 0.17.0", "firmware 0.18.6");
    assertThat(run(6, "hsm-simulator"))
        .contains("in use by hsm-simulator (process " + hsm.process().pid());
    run(0, "hsm-simulator set-version 0.17.0");
    run(0, "gce-updater set-version 0.48.6");
    assertThat(run(0, "gce-updater check")).endsWith("HSM 0.18.6\nGCE 0.49.0");
  }

  @Test
  void keepsSafeguardsWhenSigningAgainAndRepairsADecayedHsmFromTheCatalog() throws IOException {
    write("hsm.bin", 1000);
    String publish = "lattice-tools catalog publish releases hsm.bin --app HSM --version 1.0.0";
    assertThat(run(0, publish + " --requires 0.9.0")).contains("0.9.0, which is not published");
    assertThat(run(2, publish)).contains("\"requires\"");
    serve("hsm-simulator");
    run(0, "gce-updater --catalog releases");
    Disk.REAL.prune(bench.home().gce().resolve("artifacts"), file -> false);
    fault("corrupt-slot");
    fault("cut-power --time 1ms");

    assertThat(run(0, "gce-updater --catalog releases"))
        .containsSubsequence("in recovery", "sending HSM 1.0.0", "Up to date");
    assertThat(run(2, "hsm-simulator --home elsewhere set-version 0.1.0"))
        .contains("put --home after the command");
  }

  @Test
  void pointsOutCommonMistakes() throws IOException {
    assertThat(run(2, "gce-updater --home elsewhere run"))
        .contains("Unexpected 'run' (put options after the command)");
    assertThat(run(2, "lattice-tools --home elsewhere hsm version"))
        .contains("put options after the command");
    assertThat(run(2, "gce-updater --relay 0")).contains("--relay is an option of 'run'");
    assertThat(run(0, "gce-updater status --home elsewhere")).contains("there is no home at");
    serve("hsm-simulator");
    assertThat(run(3, "gce-updater check --catalog 127.0.0.1:1/update"))
        .contains("neither a folder nor an http://");
    fault("fail-boot --next 3");
    for (int pass = 0; pass < 3; pass++) {
      run(5, "gce-updater");
    }
    assertThat(run(0, "gce-updater check")).contains("HSM 0.12.0 is held");
  }

  @Test
  @Tag("slow")
  void acceptsAKeyAndASignatureMadeWithOpenSslAsTheManualSays() throws IOException {
    needs(find("openssl").isPresent(), "openssl");
    String manual = Files.readString(Path.of("../docs/keys.md"));
    Matcher script =
        Pattern.compile("## With OpenSSL alone.*?```sh\n(.*?)```", Pattern.DOTALL).matcher(manual);
    assertThat(script.find()).isTrue();
    write("hsm.bin", 1000);
    bench.setVariable("PATH", LAUNCHERS + ":" + System.getenv("PATH"));

    finish(0, bench.start("sh", "-ec", script.group(1)));

    serve("hsm-simulator --trust-key openssl.pub --mailbox tcp:0");
    assertThat(run(0, "gce-updater --catalog by-openssl --trust-key openssl.pub"))
        .contains("to 0.20.0");
  }

  @Test
  void sendsRealArmCodeAsADeltaSmallerThanBsdiffs() throws IOException {
    String library = "org/sqlite/native/Linux/armv7/libsqlitejdbc.so";
    Path base = Files.copy(Path.of("target/arm/old", library), bench.folder().resolve("old"));
    Path image = Files.copy(Path.of("target/arm/new", library), bench.folder().resolve("new"));
    var line = new LineSetting(30_000_000, Duration.ZERO, 0);
    try (var cable =
        new NullModem(bench.folder().resolve("a"), bench.folder().resolve("b"), line, 1)) {
      cable.start();
      Child hsm = serve("hsm-simulator --mailbox serial:b");
      run(
          0,
          "lattice-tools catalog publish releases "
              + base.getFileName()
              + " --raw --app HSM --version 1.0.0");
      run(0, "gce-updater --catalog releases --mailbox a");
      run(
          0,
          "lattice-tools catalog publish releases "
              + image.getFileName()
              + " --raw --app HSM --version 2.0.0");
      long before = cable.carriedBytes();

      run(0, "gce-updater --catalog releases --mailbox a");

      assertThat(cable.carriedBytes() - before).isLessThan(38_985);
      hsm.await("2.0.0: 965148 bytes, SHA-256 " + Artifact.of(image).sha256(), LIMIT);
    }
  }
}
