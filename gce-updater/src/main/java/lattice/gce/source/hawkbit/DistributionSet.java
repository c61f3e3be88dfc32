package lattice.gce.source.hawkbit;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import lattice.gce.source.CatalogReply;
import lattice.gce.source.Inventory;
import lattice.gce.source.catalog.Offering;
import lattice.gce.source.catalog.Published;
import lattice.gce.source.catalog.ReleaseIndex;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.bytes.Text;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.Version;

/**
 * A deployment's modules, as the release folder that they stand for.
 *
 * @param all its releases, for any hardware
 * @param index the releases that fit this device
 * @param links where each of the index's files is
 */
record DistributionSet(ReleaseIndex all, ReleaseIndex index, Map<String, String> links) {
  private static final int MAX_MODULES = 512;
  private static final int MAX_NAME_CHARACTERS = 60;

  /** It fails for good if the set can never be obeyed. A module is never passed over. */
  static DistributionSet read(Deployment deployment, Envelopes envelopes, Inventory device)
      throws IOException {
    if (deployment.chunks().isEmpty() || deployment.chunks().size() > MAX_MODULES) {
      throw refuse(Kind.CATALOG, "it must have 1 to " + MAX_MODULES + " modules");
    }
    List<Published> releases = new ArrayList<>();
    Map<String, String> links = new HashMap<>();
    for (JsonNode json : deployment.chunks()) {
      try {
        Chunk chunk = Chunk.parse(json);
        Published release = chunk.release(envelopes.of(chunk));
        releases.add(release);
        links.put(release.file(), chunk.artifact().link());
      } catch (MalformedException e) {
        String name = json.path("name").asText() + " " + json.path("version").asText();
        throw refuse(
            Kind.CATALOG,
            "in its module " + Text.shorten(name, MAX_NAME_CHARACTERS) + ", " + e.getMessage());
      }
    }
    var all = new ReleaseIndex(releases);
    return new DistributionSet(all, fitting(all, device), links);
  }

  /** The highest version that it has of each app. */
  Map<App, Version> wanted() {
    Map<App, Version> highest = new EnumMap<>(App.class);
    index.releases().forEach(each -> highest.put(each.manifest().app(), each.manifest().version()));
    return highest;
  }

  CatalogReply offerTo(Inventory device) {
    var offer = new Offering(index, device.versions(), "", file -> requireNonNull(links.get(file)));
    return CatalogReply.of(offer.targets(), "");
  }

  private static ReleaseIndex fitting(ReleaseIndex all, Inventory device) {
    ReleaseIndex own = all.fitting(device.hardware());
    if (own.releases().isEmpty()) {
      Manifest last = all.releases().get(all.releases().size() - 1).manifest();
      throw refuse(
          Kind.UNTRUSTED,
          "nothing in it fits; of %s, %s"
              .formatted(
                  last.name(), last.wrongHardware(device.hardwareOf(last.app())).orElseThrow()));
    }
    for (Published release : own.releases()) {
      Manifest manifest = release.manifest();
      if (!own.find(manifest.app(), manifest.version()).stream().allMatch(release::equals)) {
        throw refuse(Kind.CATALOG, "it has " + manifest.name() + " in two different forms");
      }
    }
    return own;
  }

  private static Failure refuse(Kind kind, String reason) {
    return kind.because("refused hawkBit's distribution set: " + reason).lasting();
  }
}
