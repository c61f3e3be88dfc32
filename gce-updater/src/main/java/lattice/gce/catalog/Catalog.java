package lattice.gce.catalog;

import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import java.util.Map;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Version;

/**
 * A source of releases. An IOException is a fault that may pass, and so is worth another try; a
 * {@code Failure} is one that will not.
 */
public interface Catalog {
  /** The part of an artifact that is already here, and the validator that came with it, if any. */
  record Resume(long offset, String validator) {
    public static final Resume NOTHING = new Resume(0, "");
  }

  /**
   * An artifact's bytes from {@code offset}, which is 0 or the one asked for. The validator, unless
   * it is empty, changes whenever the artifact does.
   */
  record Body(InputStream bytes, long offset, String validator) {}

  /** What is on offer to a device with these versions. */
  List<Target> ask(Map<App, Version> installed) throws IOException;

  /** Fails if this catalog would never fetch from the URL. */
  void vet(String url);

  Body fetch(String url, Resume resume) throws IOException;
}
