package lattice.tools.catalog;

import com.fasterxml.jackson.databind.JsonNode;
import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpHandler;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Consumer;
import lattice.gce.source.Inventory;
import lattice.gce.source.catalog.HttpCatalog;
import lattice.gce.source.catalog.Offering;
import lattice.gce.source.catalog.Published;
import lattice.gce.source.catalog.ReleaseIndex;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Hardware;
import lattice.mailbox.release.Version;
import lattice.mailbox.web.WebServer;
import org.jspecify.annotations.Nullable;

/**
 * The catalog service: {@code POST /update} and {@code GET /download/FILE}. It has no state other
 * than the release folder.
 */
public final class CatalogHandler implements HttpHandler {
  public static final String UPDATE_PATH = "/update";

  static final int MAX_REQUEST_BYTES = 16 * 1024;

  /** A parsed index, the stamp of its file when it was read, and its artifacts by file name. */
  private record LoadedIndex(
      FileStamp stamp, ReleaseIndex index, Map<String, ServedArtifact> artifacts) {}

  private final Path folder;
  private final Optional<AccessControl> access;
  private final Optional<String> downloadBase;
  private final Consumer<String> warnings;
  private volatile @Nullable LoadedIndex loaded;

  public CatalogHandler(
      Path folder,
      Optional<AccessControl> access,
      Optional<String> downloadBase,
      Consumer<String> warnings) {
    this.folder = folder;
    this.access = access;
    this.downloadBase = downloadBase.map(base -> base.endsWith("/") ? base : base + "/");
    this.warnings = warnings;
    load(); // so that a mistyped folder fails at the start
  }

  @Override
  public void handle(HttpExchange exchange) throws IOException {
    String path = Objects.requireNonNullElse(exchange.getRequestURI().getPath(), "");
    String method = exchange.getRequestMethod();
    if (access.isPresent() && access.get().refuses(exchange)) {
      return;
    }
    try {
      if (path.equals(UPDATE_PATH) && method.equals("POST")) {
        update(exchange);
      } else if (path.startsWith(DownloadBase.PATH) && List.of("GET", "HEAD").contains(method)) {
        download(exchange, path.substring(DownloadBase.PATH.length()));
      } else if (path.equals(UPDATE_PATH)) {
        exchange.getResponseHeaders().set("Allow", "POST");
        refuse(exchange, 405, "use POST");
      } else {
        refuse(exchange, 404, "there is only POST /update and GET /download/FILE");
      }
    } catch (MalformedException e) {
      refuse(exchange, 400, "cannot read the request: " + e.getMessage());
    } catch (Failure e) {
      warnings.accept(e.getMessage());
      refuse(exchange, 503, "the release folder cannot be read");
    }
  }

  /** The versions in a request's body, and the hardware ids in its headers. */
  static Inventory inventoryOf(HttpExchange exchange, byte[] body) {
    JsonNode request = Json.parse(body);
    if (!request.isArray()) {
      throw new MalformedException("it must be an array of AppCode and CurrentVersion");
    }
    Map<App, Version> installed = new EnumMap<>(App.class);
    for (JsonNode entry : request) {
      App.find(Json.text(entry, "AppCode"))
          .ifPresent(app -> installed.put(app, Version.parse(Json.text(entry, "CurrentVersion"))));
    }
    Map<App, Hardware> hardware = new EnumMap<>(App.class);
    for (App app : App.values()) {
      Hardware.ofText(header(exchange, Inventory.headerFor(app)))
          .ifPresent(id -> hardware.put(app, id));
    }
    return new Inventory(installed, hardware);
  }

  /**
   * Whether a request is a search for earlier releases. The versions in a search are not the
   * device's own.
   */
  static boolean isSearch(HttpExchange exchange) {
    return !header(exchange, HttpCatalog.SEARCH_HEADER).isEmpty();
  }

  static String deviceIdOf(HttpExchange exchange) {
    return HttpCatalog.decode(
        isSearch(exchange)
            ? header(exchange, HttpCatalog.SEARCH_HEADER)
                .replaceFirst("^" + HttpCatalog.SEARCH_PREFIX, "")
            : header(exchange, HttpCatalog.DEVICE_ID_HEADER));
  }

  private void update(HttpExchange exchange) throws IOException {
    Inventory device =
        inventoryOf(exchange, exchange.getRequestBody().readNBytes(MAX_REQUEST_BYTES));
    String base = downloadBase.orElseGet(() -> DownloadBase.of(exchange));
    WebServer.sendJson(
        exchange,
        200,
        new Offering(
                load().index().fitting(device.hardware()),
                device.versions(),
                deviceIdOf(exchange),
                file -> base + file)
            .replyWithSealOf(folder));
  }

  private void download(HttpExchange exchange, String name) throws IOException {
    ServedArtifact artifact = load().artifacts().get(name);
    if (artifact != null && Files.exists(folder.resolve(name))) {
      artifact.send(exchange);
    } else {
      refuse(exchange, 404, "no such artifact is published");
    }
  }

  /** Checks the index file on every request, so that a new release is offered at once. */
  private LoadedIndex load() {
    Path file = folder.resolve(ReleaseIndex.FILE);
    try {
      FileStamp stamp = FileStamp.of(file);
      LoadedIndex known = loaded;
      if (known == null || !stamp.equals(known.stamp())) {
        ReleaseIndex index = ReleaseIndex.read(folder);
        Map<String, ServedArtifact> artifacts = new HashMap<>();
        for (Published release : index.releases()) {
          artifacts.put(release.file(), new ServedArtifact(folder, release, warnings));
        }
        known = new LoadedIndex(stamp, index, artifacts);
        loaded = known;
      }
      return known;
    } catch (IOException e) {
      throw Kind.CATALOG.because("cannot read the catalog " + file, e);
    }
  }

  static String header(HttpExchange exchange, String name) {
    return Objects.requireNonNullElse(exchange.getRequestHeaders().getFirst(name), "");
  }

  static void refuse(HttpExchange exchange, int status, String reason) throws IOException {
    WebServer.sendJson(exchange, status, Json.object().put("error", reason));
  }
}
