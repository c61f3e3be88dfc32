package lattice.tools.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.util.List;
import lattice.mailbox.release.App;
import lattice.tools.process.Child;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** The administrator's commands under real updater processes. */
class CommandsIT extends SystemTest {
  @Test
  void aServiceRestartsIntoAReleaseAndOnlyItsNextStartReportsSuccess() throws IOException {
    publish(App.GCE, "1.0.0", 100);
    serve("hsm-simulator");
    Files.writeString(
        bench.home().root().resolve("gce-updater.conf"),
        """
        catalog = ../releases
        install-command = sh -c 'trap "echo trapped" HUP; kill -HUP $$'
        restart-command = kill $PPID; sleep 600 & echo $! > left
        health-check = kill $(cat left)
        """);

    assertThat(finish(0, start("gce-updater run"))).contains("> trapped").doesNotContain("Updated");
    assertThat(run(0, "gce-updater status"))
        .contains("GCE           0.48.0", "GCE 1.0.0 is waiting for a restart");
    assertThat(run(0, "gce-updater")).contains("Updated the GCE from 0.48.0 to 1.0.0");
    assertThat(run(0, "gce-updater history").lines())
        .map(line -> line.split(" +", -1)[1])
        .containsExactly("waiting", "updated");
  }

  @Test
  void anAppThatTheInstallCommandStartsOutlivesTheUpdater() throws IOException {
    publish(App.GCE, "1.0.0", 100);
    serve("hsm-simulator");
    run(0, "mkfifo go done");
    String app =
        "nohup sh -c 'exec 3>done; read x <go; for i in 1 2 3; do head -c 99999 /dev/zero || exit; done; echo alive >&3' &";

    finish(0, bench.start("gce-updater", "--catalog", "releases", "--install-command", app));

    assertThat(finish(0, bench.start("sh", "-c", "exec <done; echo >go; cat"))).isEqualTo("alive");
  }

  @Test
  void theServiceTakesAFolderAndNowFromUpdateAndNoOtherDifference() throws IOException {
    Files.writeString(bench.folder().resolve("text"), "a line\n".repeat(150_000));
    run(0, "lattice-tools keygen");
    run(0, "lattice-tools catalog publish usb text --app GCE --version 1.0.0 --key release.key");
    serve("hsm-simulator");
    String key = " --trust-key release.pub";
    Child service = serve("gce-updater run --catalog absent --install-when false" + key);

    assertThat(run(2, "gce-updater update --catalog usb --health-check true"))
        .contains("another --health-check", "restart it");
    assertThat(run(3, "gce-updater update --catalog elsewhere"))
        .contains("the service finds no folder");
    assertThat(run(0, "gce-updater update --catalog usb --trust-key ./release.pub"))
        .contains("Waiting: GCE 1.0.0");
    assertThat(run(0, "gce-updater status")).contains("Waiting       GCE 1.0.0 is held back");
    assertThat(run(0, "gce-updater update --catalog usb --now")).contains("Updated the GCE");
    assertThat(service.output().lines())
        .hasSizeLessThan(200)
        .anyMatch(line -> line.contains("--print full"));

    service.stop();
    assertThat(run(2, "gce-updater")).contains("this home has installed real releases");
    publish(App.GCE, "2.0.0", 10);
    assertThat(run(0, "gce-updater check --catalog releases" + key))
        .isEqualTo("GCE 2.0.0  [refused GCE 2.0.0: it is not signed]");
    assertThat(
            run(0, "gce-updater check --catalog releases --health-check true --command-timeout 0s"))
        .contains("does not lift the limit");
    assertThat(run(2, "gce-updater check --catalog releases --trust-key absent.pub"))
        .contains("absent.pub");
    assertThat(run(2, "gce-updater run --catalog releases --window 25:00-04:00")).hasLineCount(1);
  }

  @Test
  @Tag("slow")
  void aUserWhoIsNotRootPrunesAReleaseThatUnpackedReadOnly() throws IOException {
    needs(
        "root".equals(System.getProperty("user.name")) && find("setpriv").isPresent(),
        "root and setpriv");
    serve("hsm-simulator");
    for (String version : List.of("1.0.0", "2.0.0", "3.0.0")) {
      publish(App.GCE, version, 10);
      // Without this capability, modes bind root as they do anyone.
      finish(
          0,
          bench.start(
              "setpriv",
              "--bounding-set=-dac_override,-dac_read_search",
              LAUNCHERS.resolve("gce-updater").toString(),
              "--catalog",
              "releases",
              "--install-command",
              "cd \"$LATTICE_RELEASE_DIR\"; mkdir -p a/b; touch a/b/c; chmod 0 a/b; chmod 555 a ."));
    }

    assertThat(bench.home().gce().resolve("releases").toFile().list())
        .containsExactlyInAnyOrder("2.0.0", "3.0.0");
  }
}
