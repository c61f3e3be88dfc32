package lattice.tools;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.function.Consumer;
import lattice.gce.pass.PassRequest;
import lattice.gce.source.Inventory;
import lattice.gce.source.catalog.FolderCatalog;
import lattice.gce.source.catalog.Offering;
import lattice.gce.source.catalog.ReleaseIndex;
import lattice.gce.source.seal.Seal;
import lattice.gce.source.seal.SealVerifier;
import lattice.gce.source.seal.SealedSource;
import lattice.gce.source.seal.SeenSeals;
import lattice.gce.state.Attempt;
import lattice.gce.state.Disk;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Envelope;
import lattice.mailbox.release.Hardware;
import lattice.mailbox.release.SigningKey;
import lattice.mailbox.release.TrustedKeys;
import lattice.mailbox.web.WebServer;
import lattice.tools.catalog.Sealer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Assertions;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Whole passes of a device that demands a seal. */
class SealTest {
  private static final SigningKey KEY = SigningKey.generate(new Random(1));
  private static final SigningKey NEXT_KEY = SigningKey.generate(new Random(2));
  private static final Instant NEW_YEAR = Instant.parse("2030-01-01T00:00:00Z");
  private static final Instant FAR_AHEAD = Instant.parse("2099-01-01T00:00:00Z");

  @TempDir Path folder;
  private VirtualDevice device;

  private final List<Path> syncs = new ArrayList<>();

  @BeforeEach
  void open() throws IOException {
    device = new VirtualDevice(folder, TrustedKeys.NONE);
    device.sealKeys = List.of(KEY.publicKey());
    device.date = NEW_YEAR;
    device.disk = syncs::add;
  }

  @AfterEach
  void close() {
    device.close();
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aFolderAndTheServiceNeedASealEvenWhenTheyOfferNothing(boolean direct) throws IOException {
    var request =
        new PassRequest(true, false, false, Optional.of(device.releases).filter(it -> direct));
    assertRefused(device.pass(request), "it has no seal");
    seal();
    assertThat(device.pass(request).error()).isEmpty();

    device.publish(App.HSM, "2.0.0", 100);
    device.publish(App.HSM, "3.0.0", 100, "--requires", "2.0.0");
    device.publish(App.GCE, "1.0.0", 100, "--requires-hsm", "3.0.0");
    seal();

    assertThat(device.pass(request).applied())
        .containsExactly("HSM 2.0.0", "HSM 3.0.0", "GCE 1.0.0");
  }

  @Test
  void theMomentBetweenAPublishAndItsSealDoesNoLastingHarm() throws IOException {
    seal();
    device.publish(App.HSM, "2.0.0", 100);
    for (int pass = 0; pass < 4; pass++) {
      assertRefused(device.pass(), "it offers HSM 2.0.0", "does not list");
    }
    assertThat(device.downloads).isEmpty();

    seal();

    assertThat(device.pass().applied()).containsExactly("HSM 2.0.0");
  }

  @Test
  void aPublishDuringADownloadIsNotBlamedOnThatRelease() throws IOException {
    device.publish(App.HSM, "2.0.0", 100);
    seal();
    device.meddler =
        exchange -> {
          if (exchange.getRequestMethod().equals("GET")) {
            device.publish(App.GCE, "1.0.0", 100);
          }
          return false;
        };
    Attempt refused = device.pass();
    assertRefused(refused, "it offers GCE 1.0.0");
    assertThat(refused.failedRelease()).isEmpty();

    seal();

    assertThat(device.pass().applied()).containsExactly("HSM 2.0.0", "GCE 1.0.0");
    assertThat(device.downloads).hasSize(2);
  }

  @Test
  void aWithdrawnReleaseIsRefusedWithEitherSeal() throws IOException {
    device.publish(App.HSM, "2.0.0", 100);
    seal();
    byte[] oldIndex = read("catalog.json");
    byte[] oldSeal = read("seal.json");
    device.withdraw("HSM 2.0.0");
    seal();

    write("catalog.json", oldIndex);
    assertRefused(device.pass(), "it offers HSM 2.0.0", "does not list");
    write("seal.json", oldSeal);
    assertRefused(device.pass(), "seal 1893456000000 is older than seal 1893456000001");
  }

  @Test
  void aFrozenReplyBesideAFreshSealIsNoticed() throws IOException {
    byte[] empty = read("catalog.json");
    device.publish(App.HSM, "2.0.0", 100);
    byte[] older = read("catalog.json");
    device.publish(App.HSM, "3.0.0", 100);
    seal();

    for (byte[] frozen : List.of(empty, older)) {
      write("catalog.json", frozen);
      assertRefused(device.pass(), "it withholds HSM 3.0.0");
    }
  }

  @Test
  void anUnsignedReleaseGetsItsHashAndItsPrerequisitesFromTheSeal() throws IOException {
    device.publish(App.HSM, "2.0.0", 100);
    device.publish(App.HSM, "3.0.0", 100, "--requires", "2.0.0");
    seal();

    answerWith(target -> target.remove("PrereqUpdates"));
    assertRefused(device.pass(), "it withholds HSM 2.0.0");
    answerWith(target -> target.put("DownloadSHA256", "0f".repeat(32)));
    assertRefused(device.pass(), "lists with other contents");
    answerWith(target -> target.put("ArtifactSig", "e30="));
    assertRefused(device.pass(), "cannot match to its ArtifactSig");

    answerWith(SealTest::dropHashes);
    VirtualDevice.Meddler replies = device.meddler;
    device.meddler =
        exchange -> {
          if (!replies.answers(exchange)) {
            exchange.sendResponseHeaders(200, 100);
            exchange.getResponseBody().write(new byte[100]);
          }
          return true;
        };
    assertRefused(device.pass(), "refused HSM 2.0.0: its artifact has SHA-256");
  }

  @Test
  void theSameBytesUnderLooserConstraintsAreOutsideTheSeal() throws IOException {
    String key = Files.writeString(folder.resolve("release.key"), NEXT_KEY.toPem()).toString();
    device.publish(App.GCE, "1.0.0", 100, "--key", key);
    byte[] loose = read("catalog.json");
    device.publish(App.GCE, "1.0.0", 100, "--key", key, "--requires-hsm", "2.0.0");
    seal();
    assertThat(device.pass().error()).contains("HSM 2.0.0 is needed");

    write("catalog.json", loose);

    assertRefused(device.pass(), "it offers GCE 1.0.0", "lists with another manifest");
  }

  @Test
  void eachKindOfHardwareTakesItsOwnReleaseAndNoOther() throws IOException {
    device.publish(App.GCE, "1.0.0", 100, "--hardware", "rev-a");
    device.publish(App.GCE, "1.0.0", 200, "--hardware", "rev-b");
    device.publish(App.GCE, "2.0.0", 300, "--hardware", "rev-c");
    seal();
    assertThat(device.pass().error()).isEmpty();
    device.hardware = Optional.of(new Hardware("rev-b"));
    assertThat(device.pass().applied()).containsExactly("GCE 1.0.0");

    answerWith(target -> {});

    assertRefused(device.pass(), "it offers GCE 2.0.0", "only for other hardware");
  }

  @Test
  void anHonestRolloutPassesAndOneThatAMirrorWidensDoesNot() throws IOException {
    device.publish(App.HSM, "2.0.0", 100);
    byte[] forAll = read("catalog.json");
    var half = ReleaseIndex.read(device.releases).releases().get(0).withRollout(50);
    write("catalog.json", new ReleaseIndex(List.of(half)).toBytes());
    seal();
    List<Integer> offered = new ArrayList<>();
    for (int id = 0; id < 20; id++) {
      var guarded =
          new SealedSource(new FolderCatalog(device.releases, "d" + id), verifier(), "d" + id);
      offered.add(guarded.ask(Inventory.of(Map.of())).targets().size());
    }
    assertThat(offered).contains(0, 1);

    write("catalog.json", forAll);

    assertRefused(device.pass(), "does not roll out to this device");
  }

  @Test
  void aDevicesWrongClockShowsBothTimesAndLeavesNoTrace() throws IOException {
    seal();
    device.date = Instant.parse("2030-01-31T00:00:00Z");
    assertRefused(device.pass(), "expired at 2030-01-31T00:00:00Z");
    device.date = FAR_AHEAD;
    assertRefused(device.pass(), "at 2030-01-31T00:00:00Z", "clock says 2099-01-01T00:00:00Z");
    String stored = Files.readString(device.home.resolve("seals.json"));

    device.date = Instant.EPOCH;
    assertThat(device.pass().error()).isEmpty();
    assertThat(device.warnings.get(0))
        .contains("at 2030-01-01T00:00:00Z", "says 1970-01-01T00:00:00Z");
    device.date = Instant.parse("2030-01-30T23:59:59Z");
    assertThat(device.pass().error()).isEmpty();

    assertThat(device.home.resolve("seals.json")).hasContent(stored);
    assertThat(syncs)
        .as("it is written once")
        .containsOnlyOnce(device.home.resolve("seals.json.new"));
  }

  @Test
  void theNumberRisesThroughLossDamageAnOldCopyAndAWrongClock() throws IOException {
    List<Long> numbers = new ArrayList<>(List.of(seal()));
    byte[] first = read("seal.json");
    Files.delete(device.releases.resolve("seal.json"));
    numbers.add(seal(NEW_YEAR.plusSeconds(1), 0, KEY));
    write("seal.json", new byte[10]);
    numbers.add(seal(NEW_YEAR.plusSeconds(2), 0, KEY));
    write("seal.json", first);
    numbers.add(seal(NEW_YEAR.plusSeconds(3), 0, KEY));
    numbers.add(seal(Instant.EPOCH, 0, KEY));
    numbers.add(seal(FAR_AHEAD, 0, KEY));
    assertThat(device.pass().error()).isEmpty();
    numbers.add(seal());

    assertThat(numbers).isSorted().doesNotHaveDuplicates();
    assertThat(device.pass().error()).isEmpty();
  }

  @Test
  void aSealLostAfterAWrongClockIsMendedAsTheDeviceSays() throws IOException {
    seal(FAR_AHEAD, 0, KEY);
    device.pass();
    Files.delete(device.releases.resolve("seal.json"));
    seal();
    assertRefused(device.pass(), "--after 4070908800000");

    seal(NEW_YEAR, 4070908800000L, KEY);

    assertThat(device.pass().error()).isEmpty();
  }

  @Test
  void aLeakedKeysHighestNumberDoesNotBindTheNextKey() throws IOException {
    seal(NEW_YEAR, Seal.MAX_NUMBER - 1, KEY);
    assertThat(device.pass().error()).isEmpty();
    assertThatThrownBy(this::seal).hasMessageContaining("a new key");
    seal(NEW_YEAR, 0, NEXT_KEY);
    assertRefused(device.pass(), "no valid signature");

    device.sealKeys = List.of(KEY.publicKey(), NEXT_KEY.publicKey());
    assertThat(device.pass().error()).isEmpty();
    seal(NEW_YEAR, 0, KEY, NEXT_KEY);
    assertThat(device.pass().error()).isEmpty();
  }

  @Test
  void aSealAndAManifestNeverPassForEachOther() throws IOException {
    device.publish(App.HSM, "2.0.0", 100);
    seal();
    assertThatThrownBy(() -> Envelope.parse(read("seal.json")))
        .hasMessageContaining("payload type");
    var manifest = ReleaseIndex.read(device.releases).releases().get(0).manifest();
    byte[] release = Envelope.sign(manifest, List.of(KEY)).toBytes();

    write("seal.json", release);
    assertRefused(device.pass(), "payload type");
    write("seal.json", new String(release, UTF_8).replace(".release+", ".seal+").getBytes(UTF_8));
    assertRefused(device.pass(), "no valid signature");
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 10, 2_000_000})
  void aDamagedSealStopsOnlyTheDevicesThatDemandOne(int bytes) throws IOException {
    device.publish(App.HSM, "2.0.0", 100);
    write("seal.json", VirtualHsm.noise(bytes, 1));
    assertRefused(device.pass(), "seal");

    device.sealKeys = List.of();

    assertThat(device.pass().applied()).containsExactly("HSM 2.0.0");
  }

  @Test
  void anEntryThatDiffersFromItsEnvelopeIsNotSealed() throws IOException {
    device.publish(App.GCE, "1.0.0", 100, "--hardware", "rev-a");
    String edited = new String(read("catalog.json"), UTF_8).replace("rev-a", "rev-b");
    write("catalog.json", edited.getBytes(UTF_8));

    assertThatThrownBy(this::seal).hasMessageContaining("cannot seal GCE 1.0.0");
  }

  private SealVerifier verifier() {
    return new SealVerifier(
        device.sealKeys,
        new SeenSeals(device.home, Optional.empty(), Assertions::fail),
        () -> NEW_YEAR,
        Assertions::fail);
  }

  private long seal() throws IOException {
    return seal(NEW_YEAR, 0, KEY);
  }

  private long seal(Instant now, long after, SigningKey... keys) throws IOException {
    return new Sealer(device.releases, List.of(keys), warning -> {})
        .seal(now, Duration.ofDays(30), after)
        .number();
  }

  /** A mirror that has the true seal, heeds no hardware, and changes its first target. */
  private void answerWith(Consumer<ObjectNode> change) {
    ObjectNode reply =
        new Offering(ReleaseIndex.read(device.releases), Map.of(), "", file -> "download/" + file)
            .replyWithSealOf(device.releases);
    change.accept((ObjectNode) reply.path("targets").path(0));
    device.meddler =
        exchange -> {
          boolean asks = exchange.getRequestMethod().equals("POST");
          if (asks) {
            WebServer.sendJson(exchange, 200, reply);
          }
          return asks;
        };
  }

  private static void dropHashes(ObjectNode target) {
    target.remove(List.of("DownloadSHA256", "DownloadSize"));
    target.path("PrereqUpdates").forEach(needed -> dropHashes((ObjectNode) needed));
  }

  private byte[] read(String name) throws IOException {
    return Files.readAllBytes(device.releases.resolve(name));
  }

  private void write(String name, byte[] bytes) throws IOException {
    Disk unsynced = path -> {};
    unsynced.write(device.releases.resolve(name), bytes);
  }

  private static void assertRefused(Attempt attempt, String... words) {
    assertThat(attempt.error()).contains(words);
    assertThat(attempt.exitCode()).isEqualTo(4);
    assertThat(attempt.applied()).isEmpty();
  }
}
