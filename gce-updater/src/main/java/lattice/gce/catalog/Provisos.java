package lattice.gce.catalog;

import java.util.Optional;

/**
 * What a reply says beside its releases.
 *
 * @param hold why they may be downloaded, but not yet installed
 * @param keepsDownloads whether earlier downloads stay, though the reply does not offer them
 */
public record Provisos(Optional<String> hold, boolean keepsDownloads) {
  public static final Provisos NONE = new Provisos(Optional.empty(), false);
}
