package lattice.gce.pass;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import java.util.stream.Stream;
import lattice.gce.board.ReleaseStore;
import lattice.gce.fetch.Artifact;
import lattice.gce.fetch.ArtifactStore;
import lattice.gce.http.Network;
import lattice.gce.source.Source;
import lattice.gce.source.catalog.FolderCatalog;
import lattice.gce.source.catalog.HttpCatalog;
import lattice.gce.source.catalog.LastOutcome;
import lattice.gce.source.catalog.Published;
import lattice.gce.source.catalog.ReleaseIndex;
import lattice.gce.source.catalog.WebFolderCatalog;
import lattice.gce.source.hawkbit.DeviceApi;
import lattice.gce.source.hawkbit.HawkbitSource;
import lattice.gce.state.Disk;
import lattice.gce.state.History;
import lattice.gce.state.State;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.release.Manifest;

/** Where releases are configured to come from. Each pass opens its own {@link Source} from it. */
public sealed interface Origin {
  /**
   * The device that a source is opened for.
   *
   * @param records empty in {@code check}, which stores nothing and tells a server nothing
   */
  record Context(
      Path folder,
      State state,
      String deviceId,
      boolean wantsSeal,
      Optional<Disk> records,
      LongSupplier clock,
      Consumer<String> warnings) {}

  Source open(Context device);

  /** {@code --catalog URL}: a catalog service, or a release folder on a web server. */
  record Catalog(Network network) implements Origin {
    @Override
    public Source open(Context device) {
      String lastOutcome = LastOutcome.of(new History(device.folder(), Disk.REAL));
      var service = new HttpCatalog(network, device.deviceId(), lastOutcome);
      return WebFolderCatalog.isAt(network.endpoint())
          ? new WebFolderCatalog(service, device.folder(), device.records(), device.wantsSeal())
          : service;
    }
  }

  /** {@code --catalog DIR}. */
  record Folder(Path path) implements Origin {
    @Override
    public Source open(Context device) {
      return new FolderCatalog(path, device.deviceId());
    }
  }

  /** A folder that {@code update --catalog DIR} has named to the service. */
  record Requested(Path path) implements Origin {
    @Override
    public Source open(Context device) {
      if (!Files.isDirectory(path)) {
        throw Kind.CATALOG.because(
            "the service finds no folder "
                + path
                + "; its user must be able to read it, and its systemd unit hides /home, /root and /tmp");
      }
      return new FolderCatalog(path, device.deviceId());
    }
  }

  /** {@code --hawkbit URL}. Requests that an install must not wait for run in the background. */
  record Hawkbit(Network network, Executor background, boolean keepsOutputPrivate)
      implements Origin {
    public Hawkbit {
      if (network.endpoint().pathSegments().stream().allMatch(String::isEmpty)) {
        throw Kind.USAGE.because("--hawkbit must end with the tenant, as in https://host/DEFAULT");
      }
    }

    @Override
    public Source open(Context device) {
      if (device.deviceId().isEmpty()) {
        throw Kind.USAGE.because("--hawkbit needs --device-id until the first pass has made an id");
      }
      return new HawkbitSource(
          new DeviceApi(network, device.deviceId(), background),
          device.folder(),
          device.records(),
          keepsOutputPrivate,
          device.clock(),
          device.warnings());
    }
  }

  /** The bundled samples. They are unsigned and have high versions, so no real device gets them. */
  record Samples() implements Origin {
    @Override
    public Source open(Context device) {
      requireNoRealRelease(device.folder(), device.state());
      return new FolderCatalog(FolderCatalog.samples(), device.deviceId());
    }

    /** Once a home has installed anything else, a missing catalog can only be a mistake. */
    public static void requireNoRealRelease(Path folder, State state) {
      if (!Files.isDirectory(FolderCatalog.samples())) {
        throw Kind.USAGE.because(
            "no catalog is configured; give --catalog, or set catalog in the configuration");
      }
      List<Manifest> samples =
          ReleaseIndex.read(FolderCatalog.samples()).releases().stream()
              .map(Published::manifest)
              .toList();
      Stream<Sha256> images =
          Stream.concat(
              state.lastHsm().image().stream(),
              ArtifactStore.in(folder, Disk.REAL, warning -> {}).images().stream());
      Optional<Path> installed =
          state
              .releases()
              .current()
              .or(state.releases()::previous)
              .map(new ReleaseStore(folder, Disk.REAL, warning -> {})::artifactOf);
      if (!images.allMatch(samples.stream().map(Manifest::sha256).toList()::contains)
          || installed.filter(file -> !isSample(file, samples)).isPresent()) {
        throw Kind.USAGE.because(
            "no catalog is configured, and this home has installed real releases; give --catalog (for the samples: --catalog "
                + FolderCatalog.samples()
                + ")");
      }
    }

    private static boolean isSample(Path file, List<Manifest> samples) {
      return samples.stream()
          .filter(sample -> sample.size() == file.toFile().length())
          .anyMatch(sample -> Artifact.matching(file, sample.sha256()).isPresent());
    }
  }
}
