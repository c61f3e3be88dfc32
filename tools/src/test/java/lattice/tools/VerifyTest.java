package lattice.tools;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collection;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import lattice.gce.pass.Origin;
import lattice.gce.source.catalog.Published;
import lattice.gce.source.catalog.ReleaseIndex;
import lattice.gce.state.Attempt;
import lattice.gce.state.State;
import lattice.gce.state.StateFile;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Envelope;
import lattice.mailbox.release.Hardware;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.SigningKey;
import lattice.mailbox.release.TrustedKeys;
import lattice.mailbox.release.Version;
import lattice.tools.catalog.ReleaseFolder;
import lattice.tools.verify.FolderCheck;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Random folders, on which {@code catalog verify} must agree with real passes of every device. */
class VerifyTest {
  private static final long SEED = Long.getLong("seed", 1);
  private static final int QUICK_FOLDERS = 12;
  private static final int FOLDERS = Integer.getInteger("folders", 100);
  private static final Version OLDEST = VirtualHsm.FACTORY;
  private static final List<SigningKey> KEYS =
      List.of(SigningKey.generate(new Random(1)), SigningKey.generate(new Random(2)));
  private static final TrustedKeys FIRST_KEYS = only(KEYS.get(0));
  private static final List<Optional<Hardware>> BOARDS =
      List.of(Optional.empty(), Optional.of(new Hardware("a")));

  @TempDir Path scratch;

  @Test
  void passesExactlyTheFoldersThatBringEveryDeviceUpToDate() throws IOException {
    compareOnFolders(SEED, QUICK_FOLDERS);
  }

  @Test
  @Tag("slow")
  void agreesWithRealPassesOnManyMoreFolders() throws IOException {
    compareOnFolders(SEED + QUICK_FOLDERS, FOLDERS);
  }

  private void compareOnFolders(long firstSeed, int count) throws IOException {
    System.out.println("random folders from seed " + firstSeed);
    Set<Boolean> verdicts = new HashSet<>();
    try (var device = new VirtualDevice(scratch, FIRST_KEYS)) {
      for (long seed = firstSeed; seed < firstSeed + count; seed++) {
        Path folder = randomFolder(seed);
        device.origin = new Origin.Folder(folder);
        List<String> predicted =
            new FolderCheck(folder, FIRST_KEYS, Map.of(App.HSM, OLDEST, App.GCE, OLDEST))
                .strandedDevices();

        Optional<String> seen = firstStranded(device, ReleaseIndex.read(folder));

        assertThat(seen.isEmpty())
            .as("seed %d: verify says %s, and the passes %s", seed, predicted, seen)
            .isEqualTo(predicted.isEmpty());
        verdicts.add(seen.isEmpty());
      }
    }
    assertThat(verdicts).containsExactlyInAnyOrder(true, false);
  }

  /** Most releases are signed as they should be, or hardly a folder would be sound. */
  private Path randomFolder(long seed) throws IOException {
    var random = new SplittableRandom(seed);
    Path folder = scratch.resolve("folder-" + seed);
    int keyChange = 2 + random.nextInt(5);
    try (ReleaseFolder releases = ReleaseFolder.create(folder)) {
      for (App app : App.values()) {
        for (int major = 2; major <= (app == App.HSM ? 4 : 3); major++) {
          if (major > 2 && random.nextInt(5) == 0) {
            continue;
          }
          byte[] image = VirtualHsm.noise(50, major);
          var manifest =
              new Manifest(
                  app,
                  new Version(major, 0, 0),
                  image.length,
                  Sha256.of(image),
                  sometimes(random, new Version(major - 1, random.nextInt(8) / 7, 0)),
                  sometimes(random, new Version(2 + random.nextInt(3), 0, 0))
                      .filter(any -> app == App.GCE),
                  app == App.HSM && major == keyChange
                      ? Optional.of(only(KEYS.get(1)))
                      : Optional.empty(),
                  app == App.HSM && random.nextInt(5) == 0
                      ? List.of(new Hardware("a"))
                      : List.of());
          List<SigningKey> signers =
              random.nextInt(6) == 0 ? List.of(KEYS.get(random.nextInt(2))) : KEYS;
          releases.publish(
              Files.write(scratch.resolve("image"), image),
              Envelope.sign(manifest, signers),
              sometimes(random, 50 * random.nextInt(2)));
        }
      }
    }
    return folder;
  }

  private Optional<String> firstStranded(VirtualDevice device, ReleaseIndex index)
      throws IOException {
    for (Optional<Hardware> board : BOARDS) {
      List<Manifest> fitting =
          index.releases().stream()
              .map(Published::manifest)
              .filter(each -> each.app() == App.GCE || each.fits(board))
              .toList();
      for (String id : oneIdForEachSetOfRollouts(index)) {
        for (Version hsm : starts(App.HSM, fitting)) {
          for (Version gce : starts(App.GCE, fitting)) {
            device.deviceId = id;
            device.keys = keysAt(hsm, board, index);
            device.hsm = new VirtualHsm(hsm, device.keys, board);
            device.home = Files.createTempDirectory(scratch, "gce");
            StateFile.open(device.home, device.disk, warning -> {}).store(State.fresh(gce));
            Attempt pass = device.pass();
            if (pass.exitCode() != 0 || !pass.waiting().isEmpty()) {
              return Optional.of(
                  "HSM %s on %s, GCE %s, id %s: %s".formatted(hsm, board, gce, id, pass));
            }
            if (fitting.size() == index.releases().size()
                && index.releases().stream().allMatch(each -> each.isOfferedTo(id))) {
              assertRunsTheNewest(device, fitting);
            }
          }
        }
      }
    }
    return Optional.empty();
  }

  private static void assertRunsTheNewest(VirtualDevice device, List<Manifest> releases) {
    assertThat(device.hsm.version()).isEqualTo(Collections.max(starts(App.HSM, releases)));
    assertThat(StateFile.inMemory(device.home, warning -> {}).get().gce())
        .isEqualTo(Collections.max(starts(App.GCE, releases)));
  }

  /** A change that the first key did not sign was never taken. */
  private static TrustedKeys keysAt(Version hsm, Optional<Hardware> board, ReleaseIndex index) {
    return index
        .of(App.HSM)
        .filter(each -> each.manifest().fits(board) && hsm.isAtLeast(each.manifest().version()))
        .filter(
            each ->
                !Envelope.fromBase64(each.signature())
                    .toDsse()
                    .signersAmong(FIRST_KEYS.keys())
                    .isEmpty())
        .flatMap(each -> each.manifest().trust().stream())
        .findFirst()
        .orElse(FIRST_KEYS);
  }

  private static Collection<String> oneIdForEachSetOfRollouts(ReleaseIndex index) {
    return IntStream.range(0, 200)
        .mapToObj(number -> "device-" + number)
        .collect(
            Collectors.toMap(
                id -> index.releases().stream().map(each -> each.isOfferedTo(id)).toList(),
                id -> id,
                (first, later) -> first))
        .values();
  }

  private static List<Version> starts(App app, List<Manifest> releases) {
    return Stream.concat(
            Stream.of(OLDEST),
            releases.stream().filter(each -> each.app() == app).map(Manifest::version))
        .toList();
  }

  private static <T> Optional<T> sometimes(SplittableRandom random, T value) {
    return random.nextInt(3) == 0 ? Optional.of(value) : Optional.empty();
  }

  private static TrustedKeys only(SigningKey key) {
    return new TrustedKeys(List.of(key.publicKey()), 1);
  }
}
