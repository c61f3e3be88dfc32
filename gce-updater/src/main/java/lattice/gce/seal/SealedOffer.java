package lattice.gce.seal;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.UnaryOperator;
import lattice.gce.catalog.CatalogReply;
import lattice.gce.catalog.Inventory;
import lattice.gce.catalog.Offering;
import lattice.gce.catalog.Published;
import lattice.gce.catalog.ReleaseIndex;
import lattice.gce.catalog.Target;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.release.Envelope;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.UntrustedException;
import lattice.mailbox.release.Version;

/**
 * Holds a reply against a seal. The device works out its own offer from the seal, as an honest
 * catalog would, and takes only the links and the envelopes from the reply. So the order, the
 * prerequisites and the hashes are the seal's, also for releases that are not signed.
 */
record SealedOffer(Seal seal, Inventory device, String deviceId, CatalogReply reply) {
  private static final String ADVICE =
      "; the catalog is out of date or tampered with, or was changed and not sealed again";

  List<Target> targets() throws UntrustedException {
    for (Target offered : reply.described().filter(this::isNew).toList()) {
      Optional<String> objection = objectionTo(offered);
      if (objection.isPresent()) {
        throw new UntrustedException(
            "it offers %s, which its seal %d %s%s"
                .formatted(offered.name(), seal.number(), objection.get(), ADVICE));
      }
    }
    var own = new Offering(fitting(), device.versions(), deviceId, UnaryOperator.identity());
    CatalogReply honest = CatalogReply.parse(Json.compact(own.reply()).getBytes(UTF_8));
    return linked(honest.targets().stream().filter(this::isNew).toList());
  }

  private Optional<String> objectionTo(Target offered) {
    if (find(seal.index(), offered).isEmpty()) {
      return Optional.of("does not list");
    } else if (find(fitting(), offered).isEmpty()) {
      return Optional.of("lists only for other hardware");
    }
    return find(fitting().offeredTo(deviceId), offered)
        .map(listed -> differenceOf(offered, listed.manifest()))
        .orElse(Optional.of("does not roll out to this device"));
  }

  private static Optional<String> differenceOf(Target offered, Manifest listed) {
    if ((offered.size() > 0 && offered.size() != listed.size())
        || !offered.sha256().orElse(listed.sha256()).equals(listed.sha256())) {
      return Optional.of("lists with other contents");
    }
    try {
      return offered.signature().isEmpty()
              || Envelope.fromBase64(offered.signature()).claimedManifest().equals(listed)
          ? Optional.empty()
          : Optional.of("lists with another manifest");
    } catch (MalformedException e) {
      return Optional.of("cannot match to its ArtifactSig: " + e.getMessage());
    }
  }

  /** A prerequisite that the seal lacks stays a bare mention, for the planner to refuse. */
  private List<Target> linked(List<Target> listed) throws UntrustedException {
    List<Target> linked = new ArrayList<>();
    for (Target target : listed) {
      Target source = target.url().isEmpty() ? target : inReply(target);
      linked.add(
          new Target(
              target.app(),
              target.version(),
              source.url(),
              target.size(),
              target.sha256(),
              source.signature(),
              linked(target.prerequisites()),
              List.of()));
    }
    return linked;
  }

  private Target inReply(Target listed) throws UntrustedException {
    return reply
        .described()
        .filter(offered -> offered.name().equals(listed.name()))
        .findFirst()
        .orElseThrow(
            () ->
                new UntrustedException(
                    "it withholds %s, which its seal %d offers to this device%s"
                        .formatted(listed.name(), seal.number(), ADVICE)));
  }

  private boolean isNew(Target target) {
    return target.version().isAbove(device.versions().getOrDefault(target.app(), Version.ZERO));
  }

  private ReleaseIndex fitting() {
    return seal.index().fitting(device.hardware());
  }

  private static Optional<Published> find(ReleaseIndex index, Target target) {
    return index.find(target.app(), target.version()).stream().findFirst();
  }
}
