package lattice.gce.source.seal;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.UnaryOperator;
import lattice.gce.source.CatalogReply;
import lattice.gce.source.Inventory;
import lattice.gce.source.Source;
import lattice.gce.source.Source.Body;
import lattice.gce.source.Source.Resume;
import lattice.gce.source.Target;
import lattice.gce.source.catalog.Offering;
import lattice.gce.source.catalog.Published;
import lattice.gce.source.catalog.ReleaseIndex;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.release.Envelope;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.UntrustedException;

/**
 * A source that is believed only as far as a current seal bears it out. The device works out its
 * own offer from the seal, as an honest catalog would, and takes only the links and the envelopes
 * from the reply. So the order, the prerequisites and the hashes are the seal's, also for releases
 * that are not signed.
 *
 * <p>A refusal names no release, so the next pass succeeds once the catalog and its seal agree.
 */
public final class SealedSource implements Source {
  private static final String ADVICE =
      "; the catalog is out of date or tampered with, or was changed and not sealed again";

  private record Verified(String base64, Seal seal) {}

  private final Source source;
  private final SealVerifier verifier;
  private final String deviceId;

  // A pass asks twice for each step, and checks each seal and reads each envelope only once.
  private Optional<Verified> latest = Optional.empty();
  private final Map<String, Manifest> claimed = new HashMap<>();

  public SealedSource(Source source, SealVerifier verifier, String deviceId) {
    this.source = source;
    this.verifier = verifier;
    this.deviceId = deviceId;
  }

  @Override
  public CatalogReply ask(Inventory device) throws IOException {
    return verify(source.ask(device), device);
  }

  @Override
  public CatalogReply search(Inventory device) throws IOException {
    return verify(source.search(device), device.withNothingInstalled());
  }

  @Override
  public Optional<ReleaseIndex> index() {
    return latest.map(known -> known.seal().index());
  }

  @Override
  public void vet(String url) {
    source.vet(url);
  }

  @Override
  public Body fetch(String url, Resume resume) throws IOException {
    return source.fetch(url, resume);
  }

  @Override
  public String stamp(String url) throws IOException {
    return source.stamp(url);
  }

  @Override
  public String toString() {
    return source.toString();
  }

  private CatalogReply verify(CatalogReply reply, Inventory device) {
    try {
      Seal seal = accept(reply.seal());
      ReleaseIndex fitting = seal.index().fitting(device.hardware());
      Map<String, Target> offered = new HashMap<>();
      for (Target target : reply.described().toList()) {
        offered.putIfAbsent(target.name(), target);
        Optional<String> objection =
            device.lacks(target) ? objectionTo(target, seal, fitting) : Optional.empty();
        if (objection.isPresent()) {
          throw new UntrustedException(
              "it offers %s, which its seal %d %s%s"
                  .formatted(target.name(), seal.number(), objection.get(), ADVICE));
        }
      }
      var honest = new Offering(fitting, device.versions(), deviceId, UnaryOperator.identity());
      return new CatalogReply(
          withLinks(honest.targets().stream().filter(device::lacks).toList(), offered, seal),
          reply.unreadable(),
          reply.unknownApps(),
          reply.seal());
    } catch (UntrustedException e) {
      throw Kind.UNTRUSTED.because("refused the catalog at " + source, e);
    }
  }

  private Seal accept(String base64) throws UntrustedException {
    if (latest.filter(known -> known.base64().equals(base64)).isEmpty()) {
      latest = Optional.of(new Verified(base64, verifier.accept(base64)));
      claimed.clear();
    }
    Seal seal = latest.orElseThrow().seal();
    verifier.checkTime(seal);
    return seal;
  }

  private Optional<String> objectionTo(Target offered, Seal seal, ReleaseIndex fitting) {
    List<Published> listed = fitting.find(offered.app(), offered.version());
    if (listed.isEmpty()) {
      return Optional.of(
          seal.index().find(offered.app(), offered.version()).isEmpty()
              ? "does not list"
              : "lists only for other hardware");
    }
    return listed.stream()
        .filter(release -> release.isOfferedTo(deviceId))
        .findFirst()
        .map(release -> differenceOf(offered, release.manifest()))
        .orElse(Optional.of("does not roll out to this device"));
  }

  private Optional<String> differenceOf(Target offered, Manifest listed) {
    if ((offered.size() > 0 && offered.size() != listed.size())
        || !offered.sha256().orElse(listed.sha256()).equals(listed.sha256())) {
      return Optional.of("lists with other contents");
    }
    try {
      return offered.signature().isEmpty() || manifestIn(offered.signature()).equals(listed)
          ? Optional.empty()
          : Optional.of("lists with another manifest");
    } catch (MalformedException e) {
      return Optional.of("cannot match to its ArtifactSig: " + e.getMessage());
    }
  }

  private Manifest manifestIn(String envelope) {
    return claimed.computeIfAbsent(envelope, text -> Envelope.fromBase64(text).claimedManifest());
  }

  /** A prerequisite that the seal lacks gets no link, so the planner refuses it. */
  private static List<Target> withLinks(List<Target> listed, Map<String, Target> offered, Seal seal)
      throws UntrustedException {
    List<Target> linked = new ArrayList<>();
    for (Target target : listed) {
      Target inReply = target.url().isEmpty() ? target : offered.get(target.name());
      if (inReply == null) {
        throw new UntrustedException(
            "it withholds %s, which its seal %d offers to this device%s"
                .formatted(target.name(), seal.number(), ADVICE));
      }
      linked.add(
          new Target(
              target.app(),
              target.version(),
              inReply.url(),
              target.size(),
              target.sha256(),
              inReply.signature(),
              withLinks(target.prerequisites(), offered, seal),
              List.of()));
    }
    return linked;
  }
}
