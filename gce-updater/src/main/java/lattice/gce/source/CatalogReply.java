package lattice.gce.source;

import java.util.List;
import java.util.stream.Stream;

/**
 * What a catalog offers.
 *
 * @param unreadable the entries, at any depth, that were left out of {@code targets}
 * @param unknownApps the codes of entries for apps that this updater does not manage
 * @param seal the base64 of the catalog's seal, unchecked; or empty
 */
public record CatalogReply(
    List<Target> targets,
    List<UnreadableEntry> unreadable,
    List<String> unknownApps,
    String seal,
    InstallConstraints constraints) {
  public static final int MAX_BYTES = 1024 * 1024;

  public static final CatalogReply EMPTY = of(List.of(), "");

  /** A reply with no constraints. */
  public CatalogReply(
      List<Target> targets,
      List<UnreadableEntry> unreadable,
      List<String> unknownApps,
      String seal) {
    this(targets, unreadable, unknownApps, seal, InstallConstraints.NONE);
  }

  public static CatalogReply of(List<Target> targets, String seal) {
    return new CatalogReply(targets, List.of(), List.of(), seal);
  }

  /** The reply, or a {@link MalformedException} if it is no catalog. */
  public static CatalogReply parse(byte[] body) {
    return new ReplyReader().read(body);
  }

  public CatalogReply under(InstallConstraints others) {
    return new CatalogReply(targets, unreadable, unknownApps, seal, others);
  }

  /** Every release that it describes with a URL, prerequisites too. */
  public Stream<Target> described() {
    return targets.stream()
        .flatMap(CatalogReply::withPrerequisites)
        .filter(target -> !target.url().isEmpty());
  }

  private static Stream<Target> withPrerequisites(Target target) {
    return Stream.concat(
        Stream.of(target),
        target.prerequisites().stream().flatMap(CatalogReply::withPrerequisites));
  }
}
