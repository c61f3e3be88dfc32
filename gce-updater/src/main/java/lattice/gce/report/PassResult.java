package lattice.gce.report;

import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.StoppedException;

/**
 * What a pass has done. The history, the service, hawkBit and the panel all read this.
 *
 * @param plan the names of the releases that were due, such as {@code HSM 0.9.8}, in order
 * @param applied those that are installed and confirmed
 * @param waiting why it has left something for later; a pass can both wait and fail
 * @param stopped whether a signal ended it
 */
public record PassResult(
    List<String> plan,
    List<String> applied,
    Optional<Wait> waiting,
    Optional<Failure> failure,
    boolean stopped) {
  public static final PassResult NOTHING =
      new PassResult(List.of(), List.of(), Optional.empty(), Optional.empty(), false);

  public PassResult planning(List<String> releases) {
    return new PassResult(releases, applied, waiting, failure, stopped);
  }

  public PassResult applying(String release) {
    List<String> more = Stream.concat(applied.stream(), Stream.of(release)).toList();
    return new PassResult(plan, more, waiting, failure, stopped);
  }

  public PassResult waitingFor(Optional<Wait> wait) {
    return new PassResult(plan, applied, wait, failure, stopped);
  }

  /** A pass that is stopped while it waits has not failed: a restart does that. */
  public PassResult endedBy(Throwable thrown) {
    if (!StoppedException.isBehind(thrown)) {
      return new PassResult(plan, applied, waiting, Optional.of(Failure.of(thrown)), false);
    }
    Optional<Failure> stop =
        waiting.isPresent() ? Optional.empty() : Optional.of(Failure.of(new StoppedException()));
    return new PassResult(plan, applied, waiting, stop, true);
  }

  /** The release that is to blame for the failure, if one is. */
  public Optional<String> failedRelease() {
    return failure.orElse(null) instanceof ReleaseFailure own
        ? Optional.of(own.release())
        : Optional.empty();
  }

  public boolean waitsFor(Wait.Cause cause) {
    return waiting.filter(wait -> wait.cause() == cause).isPresent();
  }
}
