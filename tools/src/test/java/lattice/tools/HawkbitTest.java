package lattice.tools;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.EOFException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import lattice.gce.board.Window;
import lattice.gce.fetch.ArtifactStore;
import lattice.gce.pass.Origin;
import lattice.gce.pass.PassRequest;
import lattice.gce.source.CatalogReply;
import lattice.gce.source.Inventory;
import lattice.gce.source.Source;
import lattice.gce.source.catalog.ReleaseIndex;
import lattice.gce.source.hawkbit.HawkbitSource;
import lattice.gce.state.DeviceHealth;
import lattice.gce.state.State;
import lattice.mailbox.host.Threads;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Hardware;
import lattice.mailbox.release.SigningKey;
import lattice.mailbox.release.TrustedKeys;
import lattice.mailbox.release.Version;
import lattice.tools.chaos.MemoryHawkbit;
import lattice.tools.chaos.MemoryHawkbit.ActionStatus;
import lattice.tools.chaos.MemoryHawkbit.Job;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Whole passes with hawkBit as their source. */
class HawkbitTest {
  private static final PassRequest NOW = new PassRequest(true, false, true, Optional.empty());

  @TempDir Path folder;

  private final MemoryHawkbit server = new MemoryHawkbit();

  private VirtualDevice device;
  private Executor background = Runnable::run;

  @BeforeEach
  void connect() throws IOException {
    device = new VirtualDevice(folder, TrustedKeys.NONE);
    device.origin = new Origin.Hawkbit(server, request -> background.execute(request), false);
    device.deviceId = "device";
  }

  @AfterEach
  void close() {
    device.close();
  }

  @Test
  void installsAnUnorderedSetInOrderAndReportsEachStep() throws IOException {
    device.hardware = Optional.of(new Hardware("rev-a"));
    device.publish(App.HSM, "2.0.0", 100);
    device.publish(App.HSM, "3.0.0", 100, "--requires", "2.0.0");
    device.publish(App.GCE, "1.0.0", 100, "--hardware", "rev-a");
    device.publish(App.GCE, "2.0.0", 100, "--hardware", "rev-b");
    Job job = assign();

    assertThat(device.pass().applied()).containsExactly("HSM 2.0.0", "HSM 3.0.0", "GCE 1.0.0");

    assertThat(job.status).isEqualTo(ActionStatus.FINISHED);
    assertThat(job.messages)
        .containsExactly(
            "installing HSM 2.0.0",
            "installing HSM 3.0.0",
            "installing GCE 1.0.0",
            "the device has HSM 3.0.0, GCE 1.0.0");
    assertThat(server.attributes)
        .isEqualTo(
            Map.of(
                "hsm",
                "3.0.0",
                "gce",
                "1.0.0",
                "hsm_hardware",
                "",
                "gce_hardware",
                "rev-a",
                "hsm_answers",
                "true",
                "held",
                "",
                "fallback",
                "",
                "updater",
                DeviceHealth.updaterVersion(),
                "trusted_keys",
                "none"));
  }

  @Test
  void anIdlePassIsOnePollUntilAnAttributeChanges() {
    device.pass();
    server.requests.clear();

    device.pass();
    assertThat(server.requests).containsExactly("GET");

    device.hardware = Optional.of(new Hardware("rev-b"));
    device.pass();
    assertThat(server.attributes).containsEntry("gce_hardware", "rev-b");
  }

  @Test
  void aSignedSetOfTwoReleasesTakesTheRequestsThatTheManualCounts() throws IOException {
    SigningKey key = SigningKey.generate(new Random(1));
    String keyFile = Files.writeString(folder.resolve("release.key"), key.toPem()).toString();
    device.keys = new TrustedKeys(List.of(key.publicKey()), 1);
    device.pass();
    device.publish(App.HSM, "2.0.0", 100, "--key", keyFile);
    device.publish(App.GCE, "1.0.0", 100, "--key", keyFile);
    assign();
    server.requests.clear();

    assertThat(device.pass().applied()).hasSize(2);
    assertThat(server.requests).hasSize(19).filteredOn("GET"::equals).hasSize(5);
  }

  @Test
  void aDeviceWithKeysRefusesAnUnsignedSetAndNeverClaimsVersionZero() throws IOException {
    device.keys = new TrustedKeys(List.of(SigningKey.generate(new Random(1)).publicKey()), 1);
    server.after = request -> assertThat(server.attributes).doesNotContainValue("0.0.0");
    device.publish(App.HSM, "2.0.0", 100);
    Job job = assign();

    assertThat(device.pass().exitCode()).isEqualTo(4);

    assertThat(job.status).isEqualTo(ActionStatus.ERROR);
    assertThat(job.lastMessage()).startsWith("refused HSM 2.0.0");
  }

  @Test
  void theHsmsOwnRefusalClosesTheAction() throws IOException {
    device.hsm =
        new VirtualHsm(
            4096, new TrustedKeys(List.of(SigningKey.generate(new Random(1)).publicKey()), 1));
    Job job = assignOne(100);

    device.pass();

    assertThat(job.status).isEqualTo(ActionStatus.ERROR);
    assertThat(job.lastMessage()).contains("the HSM refused it");
  }

  @Test
  void aFailedTrialLeavesTheActionOpenUntilTheReleaseIsHeld() throws IOException {
    Job job = assignOne(100);
    device.hsm.fault("fail-boot --next 9");

    for (int trials = 0; trials < 2; trials++) {
      device.pass();
      assertThat(job.status).isEqualTo(ActionStatus.RUNNING);
      assertThat(job.lastMessage()).contains("reverted");
    }
    device.pass();

    assertThat(job.status).isEqualTo(ActionStatus.ERROR);
    assertThat(job.lastMessage()).contains("HSM 2.0.0 is held", "it failed its self-test");
  }

  @ParameterizedTest
  @CsvSource({
    "100, --hardware=rev-a, 4, 'for the hardware rev-a, and this HSM has no hardware id'",
    "100, --requires=1.5.0, 3, HSM 1.5.0 is needed",
    "70000, --requires=1.0.0, 5, a slot takes"
  })
  void aSetThatCanNeverBeObeyedFailsAtOnce(int size, String option, int exitCode, String reason)
      throws IOException {
    device.publish(App.HSM, "2.0.0", size, option);
    Job job = assign();

    assertThat(device.pass().exitCode()).isEqualTo(exitCode);

    assertThat(job.status).isEqualTo(ActionStatus.ERROR);
    assertThat(job.lastMessage()).contains(reason);
  }

  @ParameterizedTest
  @CsvSource({
    "hsm, '', 2.0.0, 1, FINISHED, has HSM 2.0.0",
    "firmware, GCE, 2.0.0, 1, FINISHED, GCE 2.0.0",
    "HSM, '', 0.1.0, 1, ERROR, 'the set has HSM 0.1.0, and the device has HSM 1.0.0'",
    "HSM, '', 1.0.0, 1, FINISHED, has HSM 1.0.0",
    "<b>rootfs, '', 2.0.0, 1, ERROR, '(b)rootfs 2.0.0, it has no envelope'",
    "HSM, '', v2, 1, ERROR, not a version",
    "HSM, '', 2.0.0, 0, ERROR, must have one artifact",
    "HSM, '', 2.0.0, 2, ERROR, must have one artifact"
  })
  void aModuleMadeByHandMustSayWhatItIs(
      String name, String app, String version, int artifacts, ActionStatus end, String words) {
    Job job = assign();
    ObjectNode chunk = job.chunks.addObject().put("name", name).put("version", version);
    if (!app.isEmpty()) {
      chunk.putArray("metadata").addObject().put("key", "app").put("value", app);
    }
    for (int i = 0; i < artifacts; i++) {
      server.attach(chunk, "my%20image" + i, VirtualHsm.noise(100, i));
    }

    device.pass();

    assertThat(job.status).isEqualTo(end);
    assertThat(job.lastMessage()).contains(words);
  }

  @ParameterizedTest
  @CsvSource({".bin, damaged", ".bin, gone", ".dsse, damaged", ".dsse, gone"})
  void aBadDownloadIsPassingAtFirstButNotForEver(String ending, String fault) throws IOException {
    Job job = assignOne(100);
    String file =
        server.files.keySet().stream()
            .filter(name -> name.endsWith(ending))
            .findAny()
            .orElseThrow();
    server.files.get(file)[9] ^= 1;
    server.files.keySet().removeIf(name -> name.equals(file) && fault.equals("gone"));

    device.pass();
    device.pass();
    assertThat(job.status).isEqualTo(ActionStatus.RUNNING);
    for (int passes = 0; passes < 4; passes++) {
      device.pass();
    }

    assertThat(job.status).isEqualTo(ActionStatus.ERROR);
    assertThat(device.hsm.version()).isEqualTo(VirtualHsm.FACTORY);
  }

  @Test
  void aLostNetworkLeavesTheActionOpenAndNotesAreBounded() throws IOException {
    Job job = assignOne(100);
    server.before =
        request -> {
          if (request.endsWith(".bin")) {
            throw new EOFException(
                "<break> " + "x".repeat(device.nanos++ % 3 == 0 ? 600 : 1) + device.nanos);
          }
        };

    for (int passes = 0; passes < 160; passes++) {
      device.pass();
    }
    assertThat(job.status).isEqualTo(ActionStatus.RUNNING);
    assertThat(job.messages).hasSize(100);

    server.before = request -> {};
    device.pass();
    assertThat(job.status).isEqualTo(ActionStatus.FINISHED);
  }

  @Test
  void downloadOnlyFetchesAllAndKeepsItForTheInstall() throws IOException {
    device.publish(App.GCE, "1.0.0", 100);
    Job job = assignOne(100);
    job.update = "skip";

    assertThat(device.pass(NOW).waiting()).contains("download-only");
    assertThat(job.status).isEqualTo(ActionStatus.DOWNLOADED);
    device.pass();
    server.requests.clear();
    assign();

    assertThat(device.pass().applied()).containsExactly("HSM 2.0.0", "GCE 1.0.0");
    assertThat(server.requests).noneMatch(request -> request.contains("artifacts"));
  }

  @Test
  void waitingForTheMaintenanceWindowSpendsNoneOfTheActionsQuota() throws IOException {
    Job job = assignOne(100);
    job.update = "skip";
    job.window = "unavailable";
    device.pass(NOW);
    int entries = job.entries;

    assertThat(device.pass(NOW).waiting()).contains("maintenance window");
    assertThat(job.entries).isEqualTo(entries);

    job.update = "forced";
    job.window = "available";
    assertThat(device.pass().applied()).containsExactly("HSM 2.0.0");
  }

  @Test
  void aWindowThatShutsDuringTheDownloadIsObeyed() throws IOException {
    Job job = assignOne(100);
    server.duringDownload = () -> job.window = "unavailable";

    assertThat(device.pass().applied()).isEmpty();
    assertThat(job.status).isEqualTo(ActionStatus.RUNNING);
  }

  @Test
  void confirmsOnceTheDevicesOwnRulesAllowTheInstall() throws IOException {
    Job job = assignOne(100);
    job.status = ActionStatus.WAITING_FOR_CONFIRMATION;
    device.window = Optional.of(Window.parse("01:00-02:00"));

    assertThat(device.pass().waiting()).isNotEmpty();
    assertThat(job.status).isEqualTo(ActionStatus.WAITING_FOR_CONFIRMATION);
    assertThat(server.requests).anyMatch(request -> request.endsWith(".bin"));

    server.before = request -> lose(request, "POST");
    assertThat(device.pass(NOW).waiting()).contains("awaits a confirmation");

    server.before = request -> {};
    device.pass(NOW);
    assertThat(job.status).isEqualTo(ActionStatus.FINISHED);
  }

  @Test
  void aServerThatAnswersEachConfirmationWithANewActionDoesNotKeepThePassGoing()
      throws IOException {
    assignOne(100).status = ActionStatus.WAITING_FOR_CONFIRMATION;
    server.after =
        request -> {
          if (request.startsWith("POST /confirmationBase")) {
            server.jobs.forEach(job -> job.status = ActionStatus.CANCELED);
            assign().status = ActionStatus.WAITING_FOR_CONFIRMATION;
          }
        };

    assertThat(device.pass().waiting()).contains("awaits a confirmation");
  }

  @Test
  void aCancellationEndsALongDownloadAndItsReplacementInstalls() throws IOException {
    Job first = assignOne(60_000);
    device.withdraw("HSM 2.0.0");
    device.publish(App.GCE, "1.0.0", 100);
    var reads = new AtomicInteger();
    server.duringDownload =
        () -> {
          device.nanos += Duration.ofSeconds(20).toNanos();
          if (reads.incrementAndGet() == 5) {
            assign();
          }
        };

    assertThat(device.pass().applied()).containsExactly("GCE 1.0.0");

    assertThat(reads).as("of 1,000 bytes each").hasValueLessThan(15);
    assertThat(first.status).isEqualTo(ActionStatus.CANCELED);
    assertThat(server.jobs.get(1).status).isEqualTo(ActionStatus.FINISHED);
  }

  @ParameterizedTest
  @CsvSource({"true, CANCELED", "false, FINISHED"})
  void aCancellationDuringAnInstallIsAnsweredTruthfully(boolean moreIsDue, ActionStatus end)
      throws IOException {
    if (moreIsDue) {
      device.publish(App.GCE, "1.0.0", 100);
    }
    Job job = assignOne(100);
    server.after =
        request -> {
          if (job.messages.equals(List.of("installing HSM 2.0.0"))) {
            job.status = ActionStatus.CANCELING;
          }
        };

    assertThat(device.pass().applied()).containsExactly("HSM 2.0.0");

    assertThat(job.status).isEqualTo(end);
    assertThat(job.lastMessage()).endsWith("the device has HSM 2.0.0, GCE 0.48.0");
  }

  @Test
  void feedbackThatFailsDoesNotFailTheInstallAndIsDeliveredLater() throws IOException {
    Job job = assignOne(100);
    server.before = request -> lose(request, "P");

    assertThat(device.pass().exitCode()).isZero();
    assertThat(job.status).isEqualTo(ActionStatus.RUNNING);
    assertThat(device.home.resolve("hawkbit.json")).content().contains("SUCCESS");

    server.before = request -> {};
    server.after = request -> lose(request, "POST");
    assertThat(device.pass().exitCode()).as("though the answer was lost").isZero();
    assertThat(job.status).isEqualTo(ActionStatus.FINISHED);
    assertThat(server.attributes).containsEntry("hsm", "2.0.0");
  }

  @Test
  void anInstallDoesNotWaitForANoteThatHangs() throws IOException {
    Job job = assignOne(100);
    background = request -> Threads.start("hawkbit", request);
    var applied = new CompletableFuture<Void>();
    device.hsm.afterEachStep = () -> device.hsm.applied.forEach(image -> applied.complete(null));
    server.before =
        request -> {
          if (request.startsWith("POST")) {
            applied.orTimeout(1, TimeUnit.MINUTES).join();
          }
        };

    device.pass();

    assertThat(job.messages).startsWith("installing HSM 2.0.0").hasSize(2);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aStoredSuccessIsNotSentOnceItIsUntrue(boolean serverIsNew) throws IOException {
    assignOne(100);
    server.before = request -> lose(request, "POST");
    device.pass();
    server.before = request -> {};
    if (serverIsNew) {
      server.jobs.clear();
      device.publish(App.HSM, "3.0.0", 100);
      assign();
    } else {
      device.hsm = new VirtualHsm();
    }

    assertThat(device.pass().applied()).hasSize(1);
    assertThat(server.jobs.get(0).status).isEqualTo(ActionStatus.FINISHED);
  }

  @Test
  void aRefusedDeviceHearsOfEachLikelyCause() {
    server.knowsDevice = false;

    assertThatThrownBy(() -> catalog().ask(Inventory.of(Map.of())))
        .hasMessageContainingAll("answered 401", "the tenant", "--device-id", "turned on")
        .hasMessageNotContaining("--user");
  }

  @Test
  void aDamagedLedgerIsOnlyAWarning() throws IOException {
    Job job = assignOne(100);
    Files.writeString(device.home.resolve("hawkbit.json"), "{\"format\":1,");

    device.pass();

    assertThat(job.status).isEqualTo(ActionStatus.FINISHED);
    assertThat(device.warnings).filteredOn(line -> line.contains("starting it afresh")).hasSize(1);
  }

  @ParameterizedTest
  @EnumSource(names = {"WAITING_FOR_CONFIRMATION", "RUNNING", "CANCELING"})
  void outsideAPassItOnlyReads(ActionStatus status) throws IOException {
    Job job = assignOne(100);
    job.status = status;

    CatalogReply reply =
        catalog().ask(Inventory.of(Map.of(App.HSM, Version.ZERO, App.GCE, Version.ZERO)));

    assertThat(reply.targets()).hasSize(status == ActionStatus.CANCELING ? 0 : 1);
    assertThat(server.requests).allMatch(request -> request.startsWith("GET"));
    assertThat(device.home).isEmptyDirectory();
  }

  @ParameterizedTest
  @CsvSource({
    "00:00:30, PT30S",
    "12:34:56, PT12H34M56S",
    "00:00:00, PT5S",
    "999:00:00, PT24H",
    "PT24H, PT24H",
    "PT49H12M3.456S, PT24H",
    "soon, PT5M"
  })
  void thePollingTimeIsBounded(String sleep, Duration interval) throws IOException {
    server.sleep = sleep;
    Source catalog = catalog();

    catalog.ask(Inventory.of(Map.of()));

    assertThat(catalog.interval().orElse(HawkbitSource.DEFAULT_POLLING_TIME)).isEqualTo(interval);
  }

  /** As {@code check} opens it. */
  private Source catalog() {
    return device.origin.open(
        new Origin.Context(
            device.home,
            State.fresh(Version.ZERO),
            "device",
            false,
            Optional.empty(),
            () -> 0,
            warning -> {}));
  }

  private Job assignOne(int size) throws IOException {
    device.publish(App.HSM, "2.0.0", size);
    return assign();
  }

  private Job assign() {
    return server.assign(
        ReleaseIndex.read(device.releases),
        file -> ArtifactStore.readImage(device.releases.resolve(file)));
  }

  private static void lose(String request, String start) throws IOException {
    if (request.startsWith(start)) {
      throw new EOFException("the connection broke");
    }
  }
}
