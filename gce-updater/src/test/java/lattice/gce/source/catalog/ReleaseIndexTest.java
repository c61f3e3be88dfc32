package lattice.gce.source.catalog;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import lattice.gce.fetch.Artifact;
import lattice.gce.pass.Planner;
import lattice.gce.source.CatalogReply;
import lattice.gce.source.Target;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.PublicKey;
import lattice.mailbox.release.TrustedKeys;
import lattice.mailbox.release.Version;
import org.junit.jupiter.api.Test;

class ReleaseIndexTest {
  private static final Map<App, Version> NEW_DEVICE =
      Map.of(App.HSM, Version.ZERO, App.GCE, Version.ZERO);

  @Test
  void theSamplesFollowTheRealHistoryAndMatchTheirFiles() throws IOException {
    Path samples = Path.of("samples");
    ReleaseIndex index = ReleaseIndex.read(samples);

    assertThat(plan(index, ""))
        .containsExactly(
            "HSM 0.12.0", "HSM 0.15.0", "HSM 0.17.0", "HSM 0.18.6", "GCE 0.48.6", "GCE 0.49.0");
    for (Published release : index.releases()) {
      assertThat(Artifact.of(samples.resolve(release.file())).sha256())
          .isEqualTo(release.manifest().sha256());
    }
  }

  @Test
  void aRolloutReachesItsShareAndWideningItOnlyAddsDevices() {
    Set<String> atTen = offered(10);

    assertThat(atTen).hasSizeBetween(160, 240);
    assertThat(offered(50)).hasSizeBetween(920, 1080).containsAll(atTen);
    assertThat(offered(0)).isEmpty();
  }

  @Test
  void aDeviceOutsideARolloutGetsNothingThatNeedsTheStagedRelease() {
    var index =
        new ReleaseIndex(
            List.of(hsm(1, 0, false), hsm(2, 0, false).withRollout(0), hsm(3, 2, false)));

    assertThat(plan(index, "device")).containsExactly("HSM 1.0.0");
  }

  @Test
  void aChangeOfKeysIsAPrerequisiteOfAllThatFollows() {
    var index = new ReleaseIndex(List.of(hsm(1, 0, false), hsm(2, 0, true), hsm(3, 0, false)));

    assertThat(plan(index, "")).containsExactly("HSM 2.0.0", "HSM 3.0.0");
  }

  @Test
  void aWithdrawnPrerequisiteIsReplacedByALaterOneOrNamed() {
    assertThat(plan(new ReleaseIndex(List.of(hsm(2, 0, false), hsm(3, 1, false))), ""))
        .containsExactly("HSM 2.0.0", "HSM 3.0.0");
    assertThatThrownBy(() -> plan(new ReleaseIndex(List.of(hsm(3, 1, false))), ""))
        .hasMessageContaining("HSM 1.0.0 is needed");
  }

  @Test
  void aChainOfTenThousandPrerequisitesGetsTheRefusalOfAReply() {
    var index =
        new ReleaseIndex(
            IntStream.rangeClosed(1, 10_000)
                .mapToObj(major -> hsm(major, major - 1, false))
                .toList());

    assertThatThrownBy(() -> plan(index, "")).hasMessage("it needs more than 256 steps");
  }

  private static Set<String> offered(int percent) {
    Published release = hsm(1, 0, false).withRollout(percent);
    return IntStream.range(0, 2000)
        .mapToObj(n -> "device-" + n)
        .filter(release::isOfferedTo)
        .collect(Collectors.toSet());
  }

  private static List<String> plan(ReleaseIndex index, String deviceId) {
    byte[] reply =
        Json.pretty(new Offering(index, NEW_DEVICE, deviceId, UnaryOperator.identity()).reply());
    return Planner.plan(CatalogReply.parse(reply).targets(), NEW_DEVICE, App.values()).stream()
        .map(Target::name)
        .toList();
  }

  private static Published hsm(int major, int requires, boolean changesKeys) {
    var keys = new TrustedKeys(List.of(new PublicKey(Bytes.of(new byte[32]))), 1);
    var manifest =
        new Manifest(
            App.HSM,
            new Version(major, 0, 0),
            1,
            Sha256.of(new byte[1]),
            Optional.of(new Version(requires, 0, 0)),
            Optional.empty(),
            Optional.of(keys).filter(set -> changesKeys));
    return new Published(manifest, "file", "", Published.EVERYONE);
  }
}
