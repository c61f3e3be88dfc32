package lattice.tools;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.stream.Stream;
import java.util.zip.GZIPInputStream;
import lattice.gce.fetch.ArtifactStore;
import lattice.gce.install.InstallState;
import lattice.gce.install.OpenInstall;
import lattice.gce.pass.Origin;
import lattice.gce.source.CatalogReply;
import lattice.gce.source.Inventory;
import lattice.gce.source.Target;
import lattice.gce.source.catalog.FolderCatalog;
import lattice.gce.source.catalog.Published;
import lattice.gce.source.catalog.ReleaseIndex;
import lattice.gce.source.catalog.SealFile;
import lattice.gce.source.seal.Seal;
import lattice.gce.source.seal.SealVerifier;
import lattice.gce.source.seal.SealedSource;
import lattice.gce.source.seal.SeenSeals;
import lattice.gce.state.Attempt;
import lattice.gce.state.Disk;
import lattice.gce.state.History;
import lattice.gce.state.Holds;
import lattice.gce.state.KeyState;
import lattice.gce.state.State;
import lattice.gce.state.State.GceReleases;
import lattice.gce.state.State.LastHsm;
import lattice.gce.state.StateFile;
import lattice.hsm.board.Console;
import lattice.hsm.board.Flash;
import lattice.hsm.board.FlashLayout;
import lattice.hsm.board.FrontPanel;
import lattice.hsm.board.Profile;
import lattice.hsm.boot.BootStore;
import lattice.hsm.machine.Device;
import lattice.hsm.machine.NorFlash;
import lattice.hsm.machine.SimulatedBoard;
import lattice.hsm.wallet.Wallet;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.client.Mailbox;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Hardware;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.PublicKey;
import lattice.mailbox.release.TrustedKeys;
import lattice.mailbox.release.Version;
import lattice.tools.chaos.MemoryHawkbit;
import lattice.tools.chaos.MemoryHawkbit.Job;
import lattice.tools.chaos.VirtualLine;
import org.junit.jupiter.api.Assertions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What each release stored. These fixtures never change; ReleasedHomeIT runs the rest. */
class ReleasedFormatsTest {
  private static final Path FIXTURES = Path.of("src/test/fixtures");
  private static final Path GCE = SecondRelease.FOLDER.resolve("home/gce");
  private static final Path HAWKBIT = SecondRelease.FOLDER.resolve("hawkbit");
  private static final String MNEMONIC = "test ".repeat(11) + "junk";
  private static final String DEVICE_ID = "06847160-869f-4b24-a8ed-6ecd2478e984";

  @ParameterizedTest
  @CsvSource({
    "release-1/home/hsm/flash.bin.gz, 0.14.0, '1 pairings, 1 tags'",
    "release-1/flash-wallet-format-2.bin.gz, 0.15.0, '1 pairings, 1 tags'",
    "release-2/home/hsm/flash.bin.gz, 0.14.0, '0 pairings, 0 tags'"
  })
  void flashOpensWithItsKeysAndWallet(String file, String version, String wallet)
      throws IOException {
    var flash = new FlashLayout(flashIn(file));
    var store = new BootStore(flash);

    assertThat(store.record().confirmed().version()).hasToString(version);
    assertThat(store.record().keys().keys()).hasSize(1);
    assertThat(store.confirmedIsIntact()).isTrue();
    assertThat(Wallet.hasMnemonic(flash.wallet(), MNEMONIC)).isTrue();
    assertThat(Wallet.inventory(flash.wallet())).startsWith(wallet);
  }

  @Test
  void theSecondReleasesFlashResumesItsTransferOfBlocks() throws IOException {
    Device chip = deviceOn(flashIn("release-2/home/hsm/flash.bin.gz"), Profile.ROOMY);
    var line = new VirtualLine(chip, () -> {});

    SecondRelease.assertResumes(
        new Mailbox(line, Duration.ofSeconds(10), new Random(1), note -> {}), 2824);
  }

  @Test
  void theSecondReleasesStateHasItsOpenInstallAndItsKeys() throws IOException {
    State state = StateFile.peek(GCE, Assertions::fail).orElseThrow();

    assertThat(state.deviceId()).isEqualTo(DEVICE_ID);
    assertThat(state.gce()).hasToString("0.48.6");
    assertThat(state.lastHsm())
        .isEqualTo(
            new LastHsm(
                Optional.of(Version.parse("0.14.0")),
                Optional.of(SecondRelease.REV_A),
                Optional.of(SecondRelease.hashOfHsm("0.15.0"))));
    var commands = List.of("--install-command", "--health-check", "--restart-command");
    var open =
        new OpenInstall(
            "0.49.0", InstallState.AWAITING_RESTART, commands, OpenInstall.Facts.NONE, 0, 0, "");
    assertThat(state.releases())
        .isEqualTo(
            new GceReleases(Optional.of("0.48.6"), Optional.of("0.48.5"), Optional.of(open)));
    Sha256 installing = Sha256.of(Files.readAllBytes(GCE.resolve("current/artifact")));
    assertThat(state.holds().failures())
        .hasValue(new Holds.Failures(open.version(), installing, 1));
    KeyState keys = state.keys();
    assertThat(keys.former()).containsExactly(SecondRelease.keys("first.pub"));
    assertThat(keys.adopted()).hasValue(SecondRelease.keys("second.pub"));
    assertThat(keys.rotatedAt()).isEqualTo(keys.checkedAt()).hasValue(Version.parse("0.14.0"));
    assertThat(keys.expected().flatMap(Manifest::trust).orElseThrow().keys()).hasSize(2);
  }

  @Test
  void theThirdReleasesStateHasItsFallbackItsRetryAndTheFactsOfItsOpenInstall() throws IOException {
    Path gce = FIXTURES.resolve("release-3/home/gce");
    State state = StateFile.peek(gce, Assertions::fail).orElseThrow();

    assertThat(state.holds().fallbacks()).hasValue(new Holds.Fallbacks(Version.parse("1.0.0"), 1));
    assertThat(state.releases().installing().orElseThrow().facts())
        .isEqualTo(
            new OpenInstall.Facts(
                true,
                Optional.of(Sha256.of(Files.readAllBytes(gce.resolve("current/artifact")))),
                Optional.of(new OpenInstall.Uptime("ca536d9b-e76a-47ea-9b56-33cda63a07c0", 815))));
    assertThat(StateFile.peek(FIXTURES.resolve("release-3/smp-home/gce"), Assertions::fail))
        .map(other -> other.holds().retries())
        .hasValue(List.of("HSM 1.0.0"));
  }

  @Test
  void theSecondReleasesHistoryHasEachKindOfOutcome() throws IOException {
    var history = new History(GCE, Disk.REAL);
    String waiting = "GCE 0.49.0 is waiting for a restart, and then for its health check";

    assertThat(history.read())
        .extracting(Attempt::applied, Attempt::exitCode, Attempt::failedRelease, Attempt::waiting)
        .containsExactly(
            tuple(List.of("HSM 0.14.0", "GCE 0.48.5", "GCE 0.48.6"), 0, "", ""),
            tuple(List.of(), 5, "HSM 0.15.0", ""),
            tuple(
                List.of(),
                3,
                "",
                "GCE 0.49.0 is held back, since the --install-when command exited with 1"),
            tuple(List.of(), 0, "", waiting));
    assertThat(history.last().orElseThrow().time())
        .as("from idle.json")
        .isEqualTo("2026-12-21T10:27:35Z");
  }

  @Test
  void theSecondReleasesFolderHasHardwareAndARolloutAndNotWhatWasWithdrawn() {
    assertThat(ReleaseIndex.read(SecondRelease.RELEASES).releases())
        .allMatch(Published::isSigned)
        .extracting(
            release ->
                "%s %s %d%%"
                    .formatted(
                        release.manifest().name(),
                        release.manifest().hardware(),
                        release.rollout()))
        .containsExactlyInAnyOrder(
            "HSM 0.14.0 [rev-a] 100%",
            "HSM 0.15.0 [rev-a] 100%",
            "HSM 0.15.0 [rev-b] 100%",
            "GCE 0.48.5 [] 100%",
            "GCE 0.48.6 [] 100%",
            "GCE 0.49.0 [board-a] 100%",
            "GCE 0.50.0 [] 100%",
            "GCE 0.51.0 [] 5%");
  }

  /** The clock stands on the day of the seal, which has expired since. */
  @Test
  void theSecondReleasesSealFollowsTheOneSeenAndVouchesForTheOffer() throws IOException {
    List<PublicKey> keys = SecondRelease.keys("seal.pub").keys();
    var seen = new SeenSeals(GCE, Optional.empty(), Assertions::fail);
    var clock = InstantSource.fixed(Instant.parse("2026-12-21T10:28:03Z"));
    var device =
        new Inventory(
            Map.of(App.HSM, Version.parse("0.14.0"), App.GCE, Version.parse("0.48.6")),
            Map.of(App.HSM, SecondRelease.REV_A, App.GCE, new Hardware("board-a")));
    assertThat(seen.newestFrom(keys.get(0))).isEqualTo(1797848770637L);

    CatalogReply reply =
        new SealedSource(
                new FolderCatalog(SecondRelease.RELEASES, DEVICE_ID),
                new SealVerifier(keys, seen, clock, Assertions::fail),
                DEVICE_ID)
            .ask(device);

    assertThat(reply.described().map(Target::name))
        .containsOnly("HSM 0.15.0", "GCE 0.49.0", "GCE 0.50.0");
    assertThat(seen.newestFrom(keys.get(0))).isEqualTo(1797848883091L);
    Seal seal =
        Seal.claimedBy(Seal.envelopeIn(SealFile.read(SecondRelease.RELEASES).orElseThrow()));
    assertThat(Duration.between(seal.issued(), seal.expires())).hasDays(30);
    assertThat(seal.covers(ReleaseIndex.read(SecondRelease.RELEASES))).isTrue();
  }

  /** The device that failed had other keys. This one has none, and would install the set. */
  @Test
  void theFailureInTheSecondReleasesLedgerIsDeliveredToHawkbit(@TempDir Path folder)
      throws IOException {
    var server = new MemoryHawkbit();
    Job job = assignSecondRelease(server);
    try (VirtualDevice device = deviceOf(server, folder)) {
      Files.copy(HAWKBIT.resolve("hawkbit.json"), device.home.resolve("hawkbit.json"));

      assertThat(device.pass().applied()).isEmpty();
    }

    assertThat(job.status).isEqualTo(MemoryHawkbit.ActionStatus.ERROR);
    assertThat(job.messages).singleElement().asString().startsWith("refused GCE 0.48.5");
  }

  @Test
  void theSecondReleasesEnvelopesAreNotDownloadedAgain(@TempDir Path folder) throws IOException {
    var server = new MemoryHawkbit();
    assignSecondRelease(server);
    try (VirtualDevice device = deviceOf(server, folder);
        Stream<Path> envelopes = Files.list(HAWKBIT.resolve("envelopes"))) {
      Path kept = Files.createDirectory(device.home.resolve("envelopes"));
      for (Path envelope : envelopes.toList()) {
        Files.copy(envelope, kept.resolve(envelope.getFileName()));
      }

      assertThat(device.pass().applied()).containsExactly("GCE 0.48.5", "GCE 0.48.6");
    }

    assertThat(server.requests).noneMatch(request -> request.endsWith(".dsse"));
  }

  static Job assignSecondRelease(MemoryHawkbit server) {
    List<Published> set =
        ReleaseIndex.read(SecondRelease.RELEASES).releases().stream()
            .filter(release -> release.manifest().name().startsWith("GCE 0.48."))
            .toList();
    return server.assign(
        new ReleaseIndex(set),
        file -> ArtifactStore.readImage(SecondRelease.RELEASES.resolve(file)));
  }

  private static VirtualDevice deviceOf(MemoryHawkbit server, Path folder) throws IOException {
    var device = new VirtualDevice(folder, TrustedKeys.NONE);
    device.origin = new Origin.Hawkbit(server, Runnable::run, false);
    device.deviceId = "device";
    return device;
  }

  private static NorFlash flashIn(String file) throws IOException {
    try (var in = new GZIPInputStream(Files.newInputStream(FIXTURES.resolve(file)))) {
      return new NorFlash(ByteBuffer.wrap(in.readAllBytes()), new Random(1));
    }
  }

  /** Its entropy is constant, so that its sessions have the recorded numbers. */
  static Device deviceOn(NorFlash chip, Profile profile) {
    var console =
        new Console() {
          @Override
          public void log(String line) {}

          @Override
          public void showApplied(Manifest release, Flash image) {}
        };
    return new Device(
        new SimulatedBoard(profile, chip, new FrontPanel(screen -> {}, false), console, () -> 0),
        new Wallet.Settings(Optional.empty(), Optional.empty()),
        (way, frame, struck, now) -> {});
  }
}
