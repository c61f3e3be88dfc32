package lattice.gce.source;

import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.Optional;
import java.util.OptionalLong;
import lattice.gce.report.PassResult;
import lattice.gce.source.catalog.ReleaseIndex;
import lattice.mailbox.terminal.Progress;

/**
 * Where one pass gets its releases. An IOException is a fault that may pass, and so is worth
 * another try; a {@code Failure} is one that will not.
 */
public interface Source {
  /** The part of an artifact that is already here, and the validator that came with it, if any. */
  record Resume(long offset, String validator) {
    public static final Resume NOTHING = new Resume(0, "");
  }

  /**
   * Some or all of an artifact's bytes.
   *
   * @param offset where they start, which is 0 or the one asked for
   * @param total the artifact's size, if the source states it
   * @param framed whether a cut would show, which it does not where a hang-up is the only end
   * @param gzip whether the source calls the bytes gzip, which may be the artifact's own form
   * @param validator unless it is empty, it changes whenever the artifact does
   */
  record Body(
      InputStream bytes,
      long offset,
      OptionalLong total,
      boolean framed,
      boolean gzip,
      String contentType,
      String validator) {
    /** The same, read through a filter. */
    public Body through(InputStream filter) {
      return new Body(filter, offset, total, framed, gzip, contentType, validator);
    }
  }

  /** What is on offer to this device. */
  CatalogReply ask(Inventory device) throws IOException;

  /**
   * What would be on offer if it had nothing installed, which has the HSM's earlier releases. No
   * server must take this for a report of the device's versions.
   */
  default CatalogReply search(Inventory device) throws IOException {
    return ask(device.withNothingInstalled());
  }

  /** All that the last reply was chosen from, for any hardware, if the source shows that. */
  default Optional<ReleaseIndex> index() {
    return Optional.empty();
  }

  /** Fails if this source would never fetch from the URL. */
  void vet(String url);

  Body fetch(String url, Resume resume) throws IOException;

  /**
   * A value that is likely to change with the artifact, such as its ETag; or empty. It fetches no
   * bytes.
   */
  String stamp(String url) throws IOException;

  /**
   * The device is ready to install. Returns whether the source has heard that, and must be asked
   * again.
   */
  default boolean consent(Inventory device) {
    return false;
  }

  default void progress(Progress progress) {}

  default void installing(Target step) {}

  /** Hears how a pass has ended, unless a signal stopped it. It never fails. */
  default void report(PassResult result, Inventory device) {}

  /** How long the source wants between passes, if it has said. */
  default Optional<Duration> interval() {
    return Optional.empty();
  }
}
