package lattice.gce.source;

import static java.util.Objects.requireNonNull;

import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import lattice.mailbox.bytes.Text;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Version;

/**
 * An entry of a reply that cannot be read.
 *
 * @param lineage the target that it stands under, each prerequisite down to it, and last itself
 */
public record UnreadableEntry(List<Label> lineage, String reason) {
  private static final Pattern LOOSE_VERSION =
      Pattern.compile("[vV]?(\\d{1,9})(?:\\.(\\d{1,9}))?(?:\\.(\\d{1,9}))?((?:\\D.*)?)");
  private static final int MAX_NAME_CHARACTERS = 60;

  /** An entry's app, and its version as written. */
  record Label(App app, String version) {
    /** A part left out may be anything; "1.2.3-rc1" comes before 1.2.3, and "1.2.3.1" may not. */
    boolean isPlainlyAtMost(Version installed) {
      Matcher parts = LOOSE_VERSION.matcher(version);
      if (!parts.matches()) {
        return false;
      }
      var highest = new Version(part(parts, 1), part(parts, 2), part(parts, 3));
      String suffix = parts.group(4);
      return installed.isAbove(highest)
          || (installed.equals(highest) && (suffix.isEmpty() || suffix.startsWith("-")));
    }

    private static int part(Matcher parts, int group) {
      return parts.group(group) == null ? Integer.MAX_VALUE : Integer.parseInt(parts.group(group));
    }
  }

  /** The app whose steps depend on it. */
  public App owner() {
    return lineage.get(0).app();
  }

  /** Whether its version is so old that the device cannot need it. */
  public boolean isPlainlyOld(Map<App, Version> installed) {
    return lineage.stream()
        .anyMatch(label -> label.isPlainlyAtMost(requireNonNull(installed.get(label.app()))));
  }

  public String name() {
    Label own = lineage.get(lineage.size() - 1);
    return (own.app() + " " + Text.shorten(own.version(), MAX_NAME_CHARACTERS)).strip();
  }
}
