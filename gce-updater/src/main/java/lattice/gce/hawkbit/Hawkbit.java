package lattice.gce.hawkbit;

import java.nio.file.Path;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import lattice.gce.catalog.Catalog;
import lattice.gce.http.Network;
import lattice.gce.state.Disk;
import lattice.mailbox.host.Clock;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.host.Threads;

/** One tenant of a hawkBit server, for as long as the process lives. */
public final class Hawkbit {
  /** How the name of the artifact ends that is a module's envelope. */
  public static final String ENVELOPE_SUFFIX = ".dsse";

  private final Network network;
  private final Path folder;
  private final Disk disk;
  private final Errands errands;
  private final Pace pace;

  /** What goes to {@code background} is what an install must not wait for. */
  public Hawkbit(Network network, Path gce, Disk disk, Executor background, LongSupplier clock) {
    if (network.endpoint().pathSegments().stream().allMatch(String::isEmpty)) {
      throw Kind.USAGE.because("--hawkbit must end with the tenant, as in https://host/DEFAULT");
    }
    this.network = network;
    this.folder = gce;
    this.disk = disk;
    this.errands = new Errands(background);
    this.pace = new Pace(clock);
  }

  public static Hawkbit at(Network network, Path gce) {
    return new Hawkbit(
        network, gce, Disk.REAL, errand -> Threads.start("hawkbit", errand), Clock::nowNanos);
  }

  /** The source for one pass. */
  public Catalog catalog(String controllerId, Consumer<String> warnings) {
    if (controllerId.isEmpty()) {
      throw Kind.USAGE.because("--hawkbit needs --device-id until the first pass has made an id");
    }
    var api = new DeviceApi(network, controllerId, errands, warnings);
    return new HawkbitCatalog(
        api,
        new Envelopes(folder.resolve("envelopes"), disk, api, warnings),
        new Ledger(folder.resolve("hawkbit.json"), disk, api.toString(), warnings),
        pace,
        warnings);
  }
}
