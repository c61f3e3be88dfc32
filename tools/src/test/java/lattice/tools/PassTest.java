package lattice.tools;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.LocalTime;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Stream;
import lattice.gce.board.Window;
import lattice.gce.pass.Origin;
import lattice.gce.pass.PassRequest;
import lattice.gce.pass.Preview;
import lattice.gce.source.catalog.HttpCatalog;
import lattice.gce.source.catalog.Offering;
import lattice.gce.source.catalog.ReleaseIndex;
import lattice.gce.state.Attempt;
import lattice.gce.state.Disk;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Hardware;
import lattice.mailbox.release.SigningKey;
import lattice.mailbox.release.TrustedKeys;
import lattice.mailbox.web.WebServer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Whole passes, with what changes around them. */
class PassTest {
  @TempDir Path folder;
  private VirtualDevice device;

  @AfterEach
  void close() {
    device.close();
  }

  @Test
  void aReleaseWithdrawnWhileItsPrerequisiteIsSentIsNotInstalled() throws IOException {
    open(TrustedKeys.NONE).publish(App.HSM, "2.0.0", 100);
    device.publish(App.HSM, "3.0.0", 100, "--requires", "2.0.0");
    var once = new AtomicBoolean();
    device.hsm.afterEachStep =
        () -> {
          if (!device.hsm.applied.isEmpty() && !once.getAndSet(true)) {
            device.withdraw("HSM 3.0.0");
          }
        };

    assertThat(device.pass().applied()).containsExactly("HSM 2.0.0");
  }

  @Test
  void aReleaseWithdrawnOrReplacedDuringItsDownloadIsNeitherInstalledNorBlamed()
      throws IOException {
    Path first = open(trusting("a")).publish(App.HSM, "2.0.0", 100, signedBy("a"));
    device.meddler =
        exchange -> {
          if (exchange.getRequestURI().getPath().endsWith(first.getFileName().toString())) {
            device.withdraw("HSM 2.0.0");
            device.publish(App.HSM, "2.0.0", 200, signedBy("a"));
          }
          return false;
        };

    assertThat(device.pass().exitCode()).isZero();
    assertThat(device.hsm.confirmedImage()).hasSize(200);
    assertThat(device.log()).doesNotContain("tampered", "404");
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aHashThatIsKnownIsCheckedWithoutKeys(boolean direct) throws IOException {
    Files.write(open(TrustedKeys.NONE).publish(App.HSM, "2.0.0", 100), new byte[100]);
    device.meddler =
        exchange -> { // a mirror, which knows no better
          if (exchange.getRequestMethod().equals("GET")) {
            exchange.sendResponseHeaders(200, 100);
            exchange.getResponseBody().write(new byte[100]);
          }
          return exchange.getRequestMethod().equals("GET");
        };

    Attempt attempt =
        device.pass(
            new PassRequest(
                true, false, false, Optional.of(device.releases).filter(path -> direct)));

    assertThat(attempt.exitCode()).isEqualTo(4);
    assertThat(device.hsm.applied).isEmpty();
  }

  @Test
  void linksThatExpireAreReplacedAndTheDownloadGoesOnByItsHash() throws IOException {
    byte[] artifact =
        Files.readAllBytes(open(trusting("a")).publish(App.GCE, "1.0.0", 1000, signedBy("a")));
    var token = new AtomicInteger();
    Set<String> spent = new HashSet<>();
    List<String> ranges = new ArrayList<>();
    device.meddler =
        exchange -> {
          if (exchange.getRequestMethod().equals("POST")) {
            WebServer.sendJson(
                exchange,
                200,
                new Offering(
                        ReleaseIndex.read(device.releases),
                        Map.of(),
                        "",
                        file -> "/" + token.incrementAndGet() + "/" + file)
                    .reply());
          } else if (!spent.add(exchange.getRequestURI().getPath())) {
            exchange.sendResponseHeaders(403, -1);
          } else {
            int from = 400 * ranges.size();
            int to = Math.min(1000, from + 400);
            ranges.add(String.valueOf(exchange.getRequestHeaders().getFirst("Range")));
            exchange
                .getResponseHeaders()
                .set("Content-Range", "bytes " + from + "-" + (to - 1) + "/1000");
            exchange.sendResponseHeaders(206, to - from);
            exchange.getResponseBody().write(artifact, from, to - from);
          }
          return true;
        };

    assertThat(device.pass().applied()).containsExactly("GCE 1.0.0");
    assertThat(ranges).containsExactly("null", "bytes=400-", "bytes=800-");
  }

  @Test
  void aDeadLinkBlamesNeitherThePasswordNorTheUrl() throws IOException {
    Files.delete(open(TrustedKeys.NONE).publish(App.GCE, "1.0.0", 10));

    assertThat(device.pass().error())
        .contains("404", "the catalog gives that link")
        .doesNotContain("check the URL", "--user");
  }

  @Test
  void anImageLargerThanTheSlotIsNotDownloaded() throws IOException {
    open(trusting("a")).publish(App.HSM, "2.0.0", 64 * 1024 + 1, signedBy("a"));

    assertThat(device.pass().error()).contains("65537 bytes, and a slot takes 1 to 65536");
    assertThat(device.downloads).isEmpty();
  }

  @Test
  void aWrongCopyIsFetchedLessAndLessAndAMendedOneIsNoticed() throws IOException {
    byte[] good =
        Files.readAllBytes(open(trusting("a")).publish(App.GCE, "1.0.0", 100, signedBy("a")));
    var copy = new AtomicReference<>(new byte[100]);
    device.meddler =
        exchange -> {
          boolean isGet = exchange.getRequestMethod().equals("GET");
          if (!exchange.getRequestMethod().equals("POST")) {
            exchange.getResponseHeaders().set("ETag", "\"" + Sha256.of(copy.get()).brief() + "\"");
            exchange.sendResponseHeaders(200, isGet ? 100 : -1);
            exchange.getResponseBody().write(isGet ? copy.get() : new byte[0]);
          }
          return !exchange.getRequestMethod().equals("POST");
        };

    for (int pass = 0; pass < 12; pass++) {
      assertThat(device.pass().exitCode()).isEqualTo(4);
    }
    assertThat(device.downloads).as("in passes 1, 3, 6 and 11").hasSize(4);
    copy.set(good);
    assertThat(device.pass().applied()).containsExactly("GCE 1.0.0");
  }

  @Test
  void aMendedCopyThatMustWaitIsNotRefusedForTheWrongOne() throws IOException {
    open(trusting("a")).publish(App.GCE, "1.0.0", 100, signedBy("a"));
    device.meddler =
        exchange -> {
          boolean isGet = exchange.getRequestMethod().equals("GET");
          if (isGet) {
            exchange.sendResponseHeaders(200, 100);
            exchange.getResponseBody().write(new byte[100]);
          }
          return isGet;
        };
    device.window = Optional.of(Window.parse("02:00-04:00"));
    assertThat(device.pass().exitCode()).isEqualTo(4);
    device.meddler = exchange -> false;
    assertThat(device.pass(new PassRequest(true, true, false, Optional.empty())).waiting())
        .isNotEmpty();

    device.time = LocalTime.of(3, 0);
    assertThat(device.pass().applied()).containsExactly("GCE 1.0.0");
  }

  @Test
  void anHsmThatRestartsDuringTheDownloadIsStillUpdated() throws IOException {
    open(TrustedKeys.NONE).publish(App.HSM, "2.0.0", 100);
    device.meddler =
        exchange -> {
          if (exchange.getRequestMethod().equals("GET")) {
            device.hsm.fault("cut-power");
          }
          return false;
        };

    assertThat(device.pass().applied()).containsExactly("HSM 2.0.0");
    assertThat(device.hsm.confirmedImage()).hasSize(100);
  }

  @Test
  void aReleaseIsNotBlamedForWhatTheCatalogSaysAfterItsDownload() throws IOException {
    open(TrustedKeys.NONE).pass();
    device.hsm.fault("hang");
    device.publish(App.GCE, "1.0.0", 100);
    device.meddler =
        exchange -> {
          if (exchange.getRequestMethod().equals("GET")) {
            device.publish(App.HSM, "2.0.0", 100);
          }
          return false;
        };

    assertThat(device.pass())
        .extracting(Attempt::exitCode, Attempt::failedRelease)
        .containsExactly(5, "");
  }

  @Test
  void withTheHsmAwayTheGceIsUpdatedUnlessAnHsmStepIsDue() throws IOException {
    open(TrustedKeys.NONE).pass();
    device.hsm.fault("hang");
    device.publish(App.GCE, "1.0.0", 100);
    device.publish(App.HSM, "2.0.0", 100);
    assertThat(device.pass())
        .extracting(Attempt::exitCode, Attempt::applied)
        .containsExactly(5, List.of());

    device.withdraw("HSM 2.0.0");

    assertThat(device.pass())
        .extracting(Attempt::exitCode, Attempt::applied)
        .containsExactly(5, List.of("GCE 1.0.0"));
  }

  @Test
  void aFactoryNewHsmIsTakenThroughTheChangeOfKeys() throws IOException {
    rotateKeys();
    device.hsm = new VirtualHsm(64 * 1024, trusting("a"));

    assertThat(device.pass().applied()).containsExactly("HSM 2.0.0", "HSM 3.0.0", "HSM 4.0.0");
    device.publish(App.HSM, "5.0.0", 100, signedBy("a"));
    assertThat(device.pass().error()).startsWith("refused HSM 5.0.0");
  }

  @Test
  void aWipedGceFollowsTheChangeOfKeysAndThenRefusesTheRetiredOne() throws IOException {
    rotateKeys();
    device.home = Files.createDirectory(folder.resolve("wiped"));
    device.publish(App.GCE, "9.0.0", 100, signedBy("a"));

    assertThat(device.pass().error()).startsWith("refused GCE 9.0.0");
    device.withdraw("HSM 3.0.0");
    assertThat(device.pass().error()).startsWith("refused GCE 9.0.0");
    device.publish(App.GCE, "9.0.0", 100, signedBy("b"));
    assertThat(device.pass().applied()).containsExactly("GCE 9.0.0");
  }

  @Test
  void outsideTheWindowAllIsFetchedAndVerifiedOnceAndNothingIsInstalled() throws IOException {
    publishRotation();
    device.publish(App.GCE, "1.0.0", 100, "--key", key("b"), "--requires-hsm", "4.0.0");
    device.window = Optional.of(Window.parse("02:00-04:00"));

    for (int pass = 0; pass < 2; pass++) {
      assertThat(device.pass())
          .extracting(Attempt::exitCode, Attempt::applied, Attempt::waiting)
          .containsExactly(
              0, List.of(), "HSM 2.0.0 is held back until the window 02:00-04:00 opens");
    }
    assertThat(device.downloads).hasSize(4);
    assertThat(device.log()).doesNotContain("Up to date");
    assertThat(device.pass(new PassRequest(true, false, true, Optional.empty())).applied())
        .hasSize(4);
    assertThat(device.downloads).hasSize(4);
    assertThat(device.home.resolve("artifacts").toFile().list()).hasSize(1);
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void checkShowsTheRepairThatAPassMakes(boolean imageIsKept) throws IOException {
    open(TrustedKeys.NONE).publish(App.HSM, "2.0.0", 100);
    device.pass();
    Disk.REAL.prune(device.home.resolve("artifacts"), entry -> imageIsKept);
    device.hsm.fault("corrupt-slot confirmed");
    device.hsm.fault("cut-power");

    assertThat(device.check().steps())
        .extracting(Preview.Step::name, Preview.Step::isRepair)
        .containsExactly(tuple("HSM 2.0.0", true));
    assertThat(device.hsm.mailbox.status().recovering()).isTrue();

    assertThat(device.pass().exitCode()).isZero();
    assertThat(device.check().isUpToDate()).isTrue();
  }

  @Test
  void checkNamesANewerReleaseForOtherHardware() throws IOException {
    open(TrustedKeys.NONE).publish(App.GCE, "1.0.0", 100, "--hardware", "rev-a");
    device.origin = new Origin.Folder(device.releases);
    device.hardware = Optional.of(new Hardware("Rev-A"));

    assertThat(device.check().isUpToDate()).isTrue();
    assertThat(device.warnings).singleElement().asString().contains("GCE 1.0.0", "rev-a", "Rev-A");
  }

  @ParameterizedTest
  @ValueSource(strings = {"b8:27:eb:01:02:03", "dev1.fleet.example", "100%+m\u00fcller/1"})
  void anyDeviceIdReachesTheCatalogAsItIs(String id) throws IOException {
    List<String> heard = new ArrayList<>();
    open(TrustedKeys.NONE).deviceId = id;
    device.meddler =
        exchange -> !heard.add(exchange.getRequestHeaders().getFirst("X-Lattice-Device-Id"));

    assertThat(device.pass().error()).isEmpty();
    assertThat(heard).containsExactly(id.replace("%", "%25").replace("\u00fc", "%C3%BC"));
    assertThat(HttpCatalog.decode(heard.get(0))).isEqualTo(id);
  }

  @Test
  void aBusyServerThatAsksForNoPauseGetsFourRequests() throws IOException {
    var requests = new AtomicInteger();
    open(TrustedKeys.NONE).meddler =
        exchange -> {
          requests.incrementAndGet();
          exchange.getResponseHeaders().set("Retry-After", "0");
          exchange.sendResponseHeaders(503, -1);
          return true;
        };

    assertThat(device.pass().exitCode()).isEqualTo(3);
    assertThat(requests).hasValue(4);
  }

  @Test
  void anHsmThatGoesAwayInMidTransferIsBlamedOnNoRelease() throws IOException {
    open(TrustedKeys.NONE).publish(App.HSM, "2.0.0", 60_000);
    device.hsm.fault("disconnect --after 10 --time 1h");

    assertThat(device.pass())
        .extracting(Attempt::exitCode, Attempt::failedRelease)
        .containsExactly(5, "");
    assertThat(device.log()).contains("sending HSM 2.0.0");
  }

  @Test
  void anImageThatIsPublishedAgainWithAnotherPrerequisiteKeepsItsFailedTrials() throws IOException {
    open(TrustedKeys.NONE).publish(App.HSM, "2.0.0", 100);
    device.hsm.fault("fail-boot --next 9");
    for (int trials = 0; trials < 3; trials++) {
      device.pass();
    }
    device.publish(App.HSM, "2.0.0", 100, "--requires", "1.0.0");

    assertThat(device.pass(new PassRequest(true, true, false, Optional.empty())).error())
        .contains("reverted");
    assertThat(device.pass().error()).contains("is held, having failed 4 times");
  }

  @Test
  void aLaterStepsDownloadGivesWayToAnEarlierOne() throws IOException {
    open(TrustedKeys.NONE).publish(App.GCE, "1.0.0", 80_000);
    device.disk =
        new Disk() {
          @Override
          public void sync(Path path) {}

          @Override
          public long freeBytes(Path anywhere) {
            File[] downloads = device.home.resolve("artifacts").toFile().listFiles();
            return 100_000
                - Stream.ofNullable(downloads).flatMap(Stream::of).mapToLong(File::length).sum();
          }
        };
    device.window = Optional.of(Window.parse("02:00-04:00"));
    assertThat(device.pass().exitCode()).isZero();
    device.publish(App.HSM, "2.0.0", 50_000);
    device.time = LocalTime.of(3, 0);

    assertThat(device.pass())
        .extracting(Attempt::applied, Attempt::failedRelease)
        .containsExactly(List.of("HSM 2.0.0"), "GCE 1.0.0");
  }

  @Test
  void noErrorOfAPassEndsTheService() throws IOException {
    open(TrustedKeys.NONE).hsm.afterEachStep =
        () -> {
          throw new StackOverflowError();
        };

    assertThat(device.pass().exitCode()).isEqualTo(1);
  }

  private void rotateKeys() throws IOException {
    publishRotation();
    assertThat(device.pass().applied()).hasSize(3);
  }

  private void publishRotation() throws IOException {
    open(trusting("a")).publish(App.HSM, "2.0.0", 100, signedBy("a"));
    Path next = Files.writeString(folder.resolve("b.pub"), trusting("b").keys().get(0).toPem());
    device.publish(
        App.HSM,
        "3.0.0",
        100,
        "--key",
        key("a"),
        "--requires",
        "2.0.0",
        "--new-trust-key",
        next.toString());
    device.publish(App.HSM, "4.0.0", 100, signedBy("b"));
  }

  private VirtualDevice open(TrustedKeys keys) throws IOException {
    device = new VirtualDevice(folder, keys);
    return device;
  }

  private String[] signedBy(String name) throws IOException {
    return new String[] {"--key", key(name)};
  }

  private String key(String name) throws IOException {
    return Files.writeString(folder.resolve(name + ".key"), signer(name).toPem()).toString();
  }

  private static TrustedKeys trusting(String name) {
    return new TrustedKeys(List.of(signer(name).publicKey()), 1);
  }

  private static SigningKey signer(String name) {
    return SigningKey.generate(new Random(name.hashCode()));
  }

  @Test
  void firmwareThatKeepsCrashingIsNotGreenAndANewerReleaseReplacesIt() throws IOException {
    open(TrustedKeys.NONE).hsm.fault("crash");

    assertThat(device.pass().exitCode()).isEqualTo(5);
    assertThat(device.check().fault().orElseThrow())
        .hasMessageContaining("only its bootloader answers");

    device.publish(App.HSM, "2.0.0", 30_000);
    assertThat(device.pass().exitCode()).isZero();
    assertThat(device.hsm.mailbox.status().inBootloader()).isFalse();
    assertThat(device.check().isUpToDate()).isTrue();
  }

  @Test
  void aChipThatCrashedOnceComesBackByItself() throws IOException {
    open(TrustedKeys.NONE).hsm.fault("crash --next 1");

    assertThat(device.hsm.mailbox.status().inBootloader()).isTrue();
    assertThat(device.pass().exitCode()).isZero();
    assertThat(device.hsm.applied).isEmpty();
  }
}
