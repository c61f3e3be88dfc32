package lattice.tools.catalog;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import lattice.gce.source.catalog.Published;
import lattice.gce.source.catalog.ReleaseIndex;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Envelope;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.TrustedKeys;
import lattice.mailbox.release.UntrustedException;
import lattice.tools.catalog.ReleaseOptions.PublishedOptions;

/** What will stop devices from taking a folder's releases, as far as its publisher can tell. */
record Gaps(ReleaseIndex index) {
  /** A line for each. */
  List<String> lines() {
    return index.releases().stream()
        .flatMap(each -> Stream.concat(unmet(each.manifest()), wronglySigned(each).stream()))
        .toList();
  }

  private Stream<String> unmet(Manifest release) {
    return release.prerequisites().entrySet().stream()
        .filter(needed -> !isMet(release, needed.getKey()))
        .map(
            needed ->
                "%s requires %s %s, which is not published, so devices below that cannot update"
                    .formatted(release.name(), needed.getKey(), needed.getValue()));
  }

  /**
   * A prerequisite of the same app must be there for each kind of hardware that the release names.
   */
  private boolean isMet(Manifest release, App app) {
    return index.meeting(release, app).isPresent()
        && (app != release.app()
            || release.hardware().stream()
                .allMatch(id -> index.fitting(Map.of(app, id)).meeting(release, app).isPresent()));
  }

  private Optional<String> wronglySigned(Published release) {
    return index.releases().stream()
        .map(Published::manifest)
        .filter(other -> other.trust().isPresent() && comesAfter(release.manifest(), other))
        .reduce((earlier, later) -> later)
        .filter(change -> !accepts(change.trust().orElseThrow(), release))
        .map(
            change ->
                "%s is not signed with the keys that %s brings, so devices that have those refuse it; publish it again with them"
                    .formatted(PublishedOptions.nameOf(release), change.name()));
  }

  /** The HSM's steps come first. Of the GCE's releases, only the highest is sure to be needed. */
  private boolean comesAfter(Manifest release, Manifest change) {
    if (release.app() == App.HSM) {
      return release.version().isAbove(change.version()) && ReleaseFolder.overlap(release, change);
    }
    return index.releases().stream()
        .map(Published::manifest)
        .noneMatch(other -> other.app() == App.GCE && other.version().isAbove(release.version()));
  }

  private static boolean accepts(TrustedKeys keys, Published release) {
    try {
      keys.accept(Envelope.fromBase64(release.signature()));
      return true;
    } catch (UntrustedException | MalformedException e) {
      return false;
    }
  }
}
