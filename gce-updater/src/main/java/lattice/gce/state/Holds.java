package lattice.gce.state;

import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.Version;

/**
 * What counts against releases. One that has failed or fallen back three times in all is held. The
 * HSM counts its own failed trials.
 *
 * @param failures of the latest GCE release to fail its install; a commit clears them
 * @param fallbacks of the latest GCE release that the board has left by itself, after its commit
 * @param retries the names of held releases that get one more try
 */
public record Holds(
    Optional<Failures> failures, Optional<Fallbacks> fallbacks, List<String> retries) {
  public static final int LIMIT = 3;
  static final Holds NONE = new Holds(Optional.empty(), Optional.empty(), List.of());

  /** How often one build has failed. */
  public record Failures(Version version, Sha256 sha256, int count) {}

  /** How often the board has gone back from a version. */
  public record Fallbacks(Version version, int count) {}

  /** What counts against a GCE release: of this version, and with this hash if that is known. */
  public int countOf(Version version, Optional<Sha256> hash) {
    return countIn(failures, version, hash) + fallbacksFrom(version);
  }

  private int fallbacksFrom(Version version) {
    return fallbacks.filter(past -> past.version().equals(version)).map(Fallbacks::count).orElse(0);
  }

  public static int countIn(Optional<Failures> failures, Version version, Optional<Sha256> hash) {
    return failures
        .filter(past -> past.version().equals(version))
        .filter(past -> hash.orElse(past.sha256()).equals(past.sha256()))
        .map(Failures::count)
        .orElse(0);
  }

  public Holds failing(Manifest release) {
    int count = countIn(failures, release.version(), Optional.of(release.sha256())) + 1;
    var next = new Failures(release.version(), release.sha256(), count);
    return new Holds(Optional.of(next), fallbacks, retries);
  }

  /** Takes back the last failure, which was not the release's fault. */
  public Holds withoutLastFailure() {
    return new Holds(
        failures
            .filter(past -> past.count() > 1)
            .map(past -> new Failures(past.version(), past.sha256(), past.count() - 1)),
        fallbacks,
        retries);
  }

  /** A release's fallbacks count on through its own commit, and end with a later release's. */
  Holds committing(Version version) {
    return new Holds(
        Optional.empty(), fallbacks.filter(past -> past.version().isAtLeast(version)), retries);
  }

  public Holds fallingBack(Version from) {
    return new Holds(failures, Optional.of(new Fallbacks(from, fallbacksFrom(from) + 1)), retries);
  }

  public Holds retrying(List<String> releases) {
    return new Holds(
        failures,
        fallbacks,
        Stream.concat(retries.stream(), releases.stream()).distinct().toList());
  }

  public Holds withoutRetryOf(String release) {
    return new Holds(
        failures, fallbacks, retries.stream().filter(other -> !other.equals(release)).toList());
  }
}
