package lattice.tools.catalog;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpHandler;
import com.sun.net.httpserver.HttpsExchange;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.security.MessageDigest;
import java.util.Base64;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import lattice.gce.catalog.Offering;
import lattice.gce.catalog.ReleaseIndex;
import lattice.gce.http.Http;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.cli.Login;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Version;
import lattice.mailbox.web.WebServer;

/**
 * The catalog service: {@code POST /update} and {@code GET /download/FILE}, from the folder alone.
 */
public final class CatalogHandler implements HttpHandler {
  public static final String UPDATE_PATH = "/update";

  private static final String DOWNLOAD_PATH = "/download/";
  private static final int MAX_REQUEST_BYTES = 16 * 1024;
  private static final Pattern HOST = Pattern.compile("[\\w.:\\[\\]-]{1,260}");

  /** An index, and what its file looked like when it was read. */
  private record Loaded(List<Object> stamp, ReleaseIndex index) {}

  private final Path folder;
  private final Optional<Login> login;
  private final Optional<String> downloadBase;
  private final Consumer<String> warnings;
  private volatile Loaded loaded;

  public CatalogHandler(
      Path folder,
      Optional<Login> login,
      Optional<String> downloadBase,
      Consumer<String> warnings) {
    this.folder = folder;
    this.login = login;
    this.downloadBase = downloadBase.map(base -> base.endsWith("/") ? base : base + "/");
    this.warnings = warnings;
    this.loaded = new Loaded(List.of(), ReleaseIndex.read(folder));
  }

  @Override
  public void handle(HttpExchange exchange) throws IOException {
    String path = Objects.requireNonNullElse(exchange.getRequestURI().getPath(), "");
    String method = exchange.getRequestMethod();
    try {
      if (!login.map(expected -> isAuthorized(exchange, expected)).orElse(true)) {
        exchange
            .getResponseHeaders()
            .set("WWW-Authenticate", "Basic realm=\"catalog\", charset=\"UTF-8\"");
        refuse(exchange, 401, "a user and password are needed");
      } else if (path.equals(UPDATE_PATH) && method.equals("POST")) {
        update(exchange);
      } else if (path.startsWith(DOWNLOAD_PATH) && List.of("GET", "HEAD").contains(method)) {
        download(exchange, path.substring(DOWNLOAD_PATH.length()));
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

  private void update(HttpExchange exchange) throws IOException {
    JsonNode request = Json.parse(exchange.getRequestBody().readNBytes(MAX_REQUEST_BYTES));
    if (!request.isArray()) {
      throw new MalformedException("it must be an array of AppCode and CurrentVersion");
    }
    Map<App, Version> installed = new EnumMap<>(App.class);
    for (JsonNode entry : request) {
      App.find(Json.text(entry, "AppCode"))
          .ifPresent(app -> installed.put(app, Version.parse(Json.text(entry, "CurrentVersion"))));
    }
    String base = downloadBase.orElseGet(() -> ownBase(exchange));
    WebServer.sendJson(
        exchange,
        200,
        new Offering(
                index(), installed, header(exchange, Http.DEVICE_ID_HEADER), file -> base + file)
            .reply());
  }

  private void download(HttpExchange exchange, String name) throws IOException {
    if (index().releases().stream().anyMatch(release -> release.file().equals(name))
        && Files.exists(folder.resolve(name))) {
      FileResponse.send(exchange, folder.resolve(name));
    } else {
      refuse(exchange, 404, "no such artifact is published");
    }
  }

  /** Looks at the file on every request, so that a publish shows at once. */
  private ReleaseIndex index() {
    Path file = folder.resolve(ReleaseIndex.FILE);
    try {
      var now = Files.readAttributes(file, BasicFileAttributes.class);
      List<Object> stamp =
          List.of(String.valueOf(now.fileKey()), now.lastModifiedTime(), now.size());
      Loaded known = loaded;
      if (!stamp.equals(known.stamp())) {
        known = new Loaded(stamp, ReleaseIndex.read(folder));
        loaded = known;
      }
      return known.index();
    } catch (IOException e) {
      throw Kind.CATALOG.because("cannot read the catalog " + file, e);
    }
  }

  private static String ownBase(HttpExchange exchange) {
    String host = header(exchange, "Host");
    if (!HOST.matcher(host).matches()) {
      throw new MalformedException("its Host header is missing or malformed");
    }
    return (exchange instanceof HttpsExchange ? "https://" : "http://") + host + DOWNLOAD_PATH;
  }

  private static boolean isAuthorized(HttpExchange exchange, Login login) {
    String[] given = header(exchange, "Authorization").split(" ", 2);
    byte[] expected =
        Base64.getEncoder().encode((login.user() + ":" + login.password()).getBytes(UTF_8));
    return given.length == 2
        && given[0].equalsIgnoreCase("Basic")
        && MessageDigest.isEqual(given[1].strip().getBytes(UTF_8), expected);
  }

  static String header(HttpExchange exchange, String name) {
    return Objects.requireNonNullElse(exchange.getRequestHeaders().getFirst(name), "");
  }

  private static void refuse(HttpExchange exchange, int status, String reason) throws IOException {
    WebServer.sendJson(exchange, status, Json.object().put("error", reason));
  }
}
