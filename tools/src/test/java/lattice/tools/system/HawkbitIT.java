package lattice.tools.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.time.Duration;
import java.time.LocalTime;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import lattice.mailbox.host.Home;
import lattice.mailbox.release.App;
import lattice.tools.probe.Probe;
import lattice.tools.process.Child;
import lattice.tools.process.Workbench;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** The real programs against a real hawkBit. */
@Tag("slow")
class HawkbitIT extends SystemTest {
  private static final List<String> FLEET = List.of("f1", "f2", "f3", "f4", "f5", "f6");

  private static HawkbitServer server;

  @BeforeAll
  static void startServer() throws IOException {
    server = new HawkbitServer(new Workbench(Workbench.scratchFolder(), LAUNCHERS));
  }

  @AfterAll
  static void stopServer() throws IOException {
    if (server != null) {
      server.close();
    }
  }

  @Test
  void aBadReleasePausesItsRolloutAndAMendedOneReachesAll() throws IOException {
    run(0, "lattice-tools keygen release");
    publishSigned("1.0.0", "");
    publishSigned("1.1.0", " --requires 1.0.0");
    List<Child> chips = new ArrayList<>();
    for (String id : FLEET) {
      chips.add(start("hsm-simulator --trust-key release.pub --home " + id));
    }
    chips.forEach(chip -> chip.await("ready", LIMIT));
    List<Child> updaters = new ArrayList<>();
    for (String id : FLEET) {
      fault(id, "fail-boot --next 9");
      updaters.add(
          start(
              "gce-updater run --interval 1s --trust-key release.pub --home "
                  + id
                  + enrol(id, server.url())));
    }
    updaters.forEach(updater -> updater.await("Up to date", LIMIT));

    String bad = rollOut("bad", upload());
    server.awaitStatus(bad, "paused");

    assertThat(FLEET.stream().map(server::lastWord))
        .filteredOn(word -> word.startsWith("error") && word.contains("HSM 1.0.0 is held"))
        .hasSize(2);
    assertThat(server.get(bad + "/deploygroups?sort=id:ASC").findValuesAsText("status"))
        .containsExactly("error", "scheduled", "scheduled");
    assertThat(updaters).filteredOn(updater -> !updater.output().contains("plan:")).hasSize(4);

    server.call("DELETE", bad, "");
    FLEET.forEach(id -> fault(id, "clear"));
    run(0, "lattice-tools catalog withdraw releases --app HSM --version 1.0.0");
    publishSigned("1.0.1", "");
    server.awaitStatus(rollOut("mended", upload()), "finished");

    for (String id : FLEET) {
      assertThat(server.lastWord(id)).startsWith("finished").contains("HSM 1.1.0");
      assertThat(server.get("targets/" + id + "/attributes").path("hsm").asText())
          .isEqualTo("1.1.0");
    }
    chips.forEach(chip -> chip.await("(?s)confirmed HSM 1.0.1.*confirmed HSM 1.1.0", LIMIT));
  }

  @Test
  void aCancellationEndsADownloadAndAKillLosesNoOutcome() throws IOException {
    serve("hsm-simulator");
    int size = 20_000_000;
    publish(App.GCE, "2.0.0", size);
    String set = upload();
    try (var way = new Bottleneck(server.port)) {
      String update =
          "gce-updater --print none" + enrol("one", "http://127.0.0.1:" + way.port() + "/DEFAULT");
      assign(set, "one", "'type':'forced'");
      way.timePerBuffer = Duration.ofMillis(100);
      Child updater = start(update);
      updater.await("plan: GCE 2.0.0", LIMIT);
      server.call("DELETE", server.lastAction("one"), "");

      assertThat(finish(0, updater)).contains("Up to date: HSM 0.9.0, GCE 0.48.0");
      assertThat(way.bytes).hasValueLessThan(size);
      assertThat(server.lastWord("one")).startsWith("canceled");

      assign(set, "one", "'type':'forced'");
      way.timePerBuffer = Duration.ZERO;
      way.swallows = text -> text.contains("\"closed\"");
      updater = start(update);
      way.hasSwallowed.orTimeout(LIMIT.toSeconds(), TimeUnit.SECONDS).join();
      updater.process().destroyForcibly();
      updater.awaitExit(LIMIT);
      assertThat(updater.output()).contains("Updated the GCE");
      assertThat(server.lastWord("one")).doesNotStartWith("finished");

      way.swallows = text -> false;
      assertThat(run(0, update)).doesNotContain("Updated");
      assertThat(server.lastWord("one")).startsWith("finished").contains("GCE 2.0.0");
    }
  }

  @Test
  void aServiceBehindAGatewayObeysDownloadOnlyAndAMaintenanceWindow() throws IOException {
    serve("hsm-simulator");
    publish(App.GCE, "3.0.0", 100);
    String set = upload();
    Files.writeString(bench.folder().resolve("gateway"), "gateway-secret");
    String options = " --hawkbit " + server.url() + " --device-id two --gateway-token-file gateway";
    run(0, "gce-updater" + options);

    assign(set, "two", "'type':'downloadonly'");
    assertThat(run(0, "gce-updater check" + options)).contains("GCE 3.0.0", "download-only");
    assertThat(run(0, "gce-updater --now" + options)).contains("Waiting");
    assertThat(server.lastWord("two")).startsWith("downloaded");

    set = upload("--name", "install"); // hawkBit does not assign one set twice in a row

    assign(
        set,
        "two",
        "'maintenanceWindow':{'schedule':'0 0 %d * * ?','duration':'00:10:00','timezone':'+00:00'}"
            .formatted(LocalTime.now(ZoneOffset.UTC).plusHours(12).getHour()));
    start("gce-updater run" + options)
        .await("(?s)(maintenance window.*next pass in [45].*){2}", LIMIT);
    assertThat(server.history("two").findValuesAsText("type"))
        .doesNotContain("download", "finished");

    assertThat(run(0, "gce-updater update --catalog releases")).contains("to 3.0.0");
    server.awaitStatus(server.lastAction("two"), "finished");
  }

  @Test
  void aFailuresCauseAHoldARetryAndAFallbackAllGoThroughTheManagementApi() throws IOException {
    serve("hsm-simulator");
    publish(App.GCE, "5.0.0", 100);
    String id = "b8:27:eb:01:02:03";
    writeScript(
        "board",
"""
case $1 in
  install) echo $LATTICE_RELEASE_VERSION >running ;;
  version) cat running || echo 0.48.0 ;;
  check) [ -e mended ] || { echo 'libfoo.so.3: cannot open shared object file'; exit 1; } ;;
esac""");
    Files.createDirectories(bench.home().root());
    Files.writeString(
        bench.home().root().resolve("gce-updater.conf"),
"""
install-command = ./board install
rollback-command = ./board install
version-command = ./board version
health-check = ./board check
""");
    String update = "gce-updater" + enrol(id, server.url());
    String target = "targets/" + id;
    String set = upload();
    assign(set, id, "'type':'forced'");

    for (int failures = 0; failures < 3; failures++) {
      assertThat(server.get(target).path("updateStatus").asText()).isEqualTo("pending");
      run(6, update);
    }
    assertThat(server.get(target).path("updateStatus").asText()).isEqualTo("error");
    assertThat(server.lastWord(id)).startsWith("error").contains("is held", "libfoo.so.3");
    assertThat(server.get(target + "/attributes").path("held").asText()).isEqualTo("GCE 5.0.0");
    assertThat(run(0, "gce-updater status")).contains("Held          GCE 5.0.0");

    write("mended", 0);
    assign(upload("--name", "again"), id, "'type':'forced'");
    run(0, update);
    assertThat(server.get(target).path("updateStatus").asText()).isEqualTo("in_sync");

    shell(0, "echo 0.48.0 >running");
    run(6, update);
    assertThat(server.get(target + "/attributes").toString())
        .contains(
            "\"gce\":\"0.48.0\"",
            "\"fallback\":\"GCE 5.0.0\"",
            "\"hsm_answers\":\"true\"",
            "\"trusted_keys\":\"none\"");
    assertThat(run(0, update)).contains("Updated the GCE from 0.48.0 to 5.0.0");
    assertThat(server.get(target + "/attributes").path("gce").asText()).isEqualTo("5.0.0");
  }

  @Test
  void anUploadIsSafeToRepeatAndMendsWhatIsMissing() throws IOException {
    publish(App.HSM, "4.0.0", 100);
    String set = upload();
    assertThat(upload()).isEqualTo(set);

    String module = "softwaremodules/" + server.get("distributionsets/" + set).at("/modules/0/id");
    server.call("DELETE", "distributionsets/" + set, "");
    server.call(
        "DELETE", module + "/artifacts/" + server.get(module + "/artifacts").at("/0/id"), "");
    set = upload();
    assertThat(server.get(module + "/artifacts")).hasSize(2);

    String options = enrol("three", server.url());
    assign(set, "three", "'type':'soft'");
    server.call("DELETE", "distributionsets/" + set, "");
    String again = upload();
    assertThat(again).as("after a deletion that keeps the name").isNotEqualTo(set);

    publish(App.GCE, "4.0.0", 100);
    assertThat(upload()).isNotIn(set, again);

    bench.setVariable("LATTICE_CATALOG_PASSWORD", "wrong");
    assertThat(
            run(3, "lattice-tools catalog upload releases --user admin --hawkbit " + server.url()))
        .contains("401");
    assertThat(run(2, "gce-updater --catalog releases" + options)).contains("not both");
  }

  private void publishSigned(String version, String options) throws IOException {
    write(version, 2000);
    run(
        0,
        "lattice-tools catalog publish releases %1$s --app HSM --version %1$s --key release.key%2$s"
            .formatted(version, options));
  }

  private String upload(String... options) throws IOException {
    bench.setVariable("LATTICE_CATALOG_PASSWORD", "admin");
    return shell(
        0,
        "'"
            + LAUNCHERS
            + "/lattice-tools' catalog upload releases --user admin --hawkbit "
            + server.url()
            + " "
            + String.join(" ", options)
            + " 2>log || ! cat log");
  }

  /** Makes a target, and returns the updater's options for it. */
  private String enrol(String id, String url) throws IOException {
    server.call(
        "POST",
        "targets",
        "[{'controllerId':'%1$s','name':'%1$s','securityToken':'of-%1$s'}]".formatted(id));
    Files.writeString(bench.folder().resolve(id + ".token"), "of-" + id);
    return " --hawkbit %1$s --device-id %2$s --token-file %2$s.token".formatted(url, id);
  }

  private void fault(String home, String words) {
    new Probe(new Home(bench.folder().resolve(home))).ask(List.of("fault", words));
  }

  private static void assign(String set, String target, String terms) {
    server.call(
        "POST",
        "distributionsets/" + set + "/assignedTargets",
        "[{'id':'" + target + "'," + terms + "}]");
  }

  private static String rollOut(String name, String set) {
    String body =
        """
        {'name':'%s','distributionSetId':%s,'targetFilterQuery':'id==f*','amountGroups':3,
         'successCondition':{'condition':'THRESHOLD','expression':'100'},
         'errorCondition':{'condition':'THRESHOLD','expression':'50'},
         'errorAction':{'action':'PAUSE','expression':''}}
        """
            .formatted(name, set);
    String rollout = "rollouts/" + server.call("POST", "rollouts", body).path("id");
    server.awaitStatus(rollout, "ready");
    server.call("POST", rollout + "/start", "");
    return rollout;
  }
}
