package lattice.gce.source.catalog;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.databind.node.ArrayNode;
import java.io.IOException;
import java.io.InputStream;
import java.net.URLDecoder;
import java.net.URLEncoder;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import lattice.gce.http.Http;
import lattice.gce.http.HttpErrors;
import lattice.gce.http.Network;
import lattice.gce.source.CatalogReply;
import lattice.gce.source.ErrorPage;
import lattice.gce.source.Inventory;
import lattice.gce.source.RangedGet;
import lattice.gce.source.Source;
import lattice.gce.source.Source.Body;
import lattice.gce.source.Source.Resume;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.host.Failure;
import lattice.mailbox.release.App;
import okhttp3.MediaType;
import okhttp3.Request;
import okhttp3.RequestBody;
import okhttp3.Response;

/**
 * The release catalog service.
 *
 * @param lastOutcome the value of that header, or empty
 */
public record HttpCatalog(Network http, String deviceId, String lastOutcome) implements Source {
  /** The header that carries the device id, since the specification fixes the request's body. */
  public static final String DEVICE_ID_HEADER = "X-Lattice-Device-Id";

  /**
   * Marks a search, whose versions are not the device's. Its value is this prefix and the device
   * id, for staged rollouts. A search has no other id, so a server that knows nothing of it logs no
   * device.
   */
  public static final String SEARCH_HEADER = "X-Lattice-Search";

  public static final String SEARCH_PREFIX = "device=";

  private static final int OK = 200;
  private static final int NO_CONTENT = 204;

  /** What web servers and buckets answer to a POST to a folder, if they do not send a listing. */
  private static final Set<Integer> FOLDER_STATUSES = Set.of(403, 404, 405, 501);

  private static final String FOLDER_HINT =
      "; if it is a release folder, the URL must end in /" + ReleaseIndex.FILE;

  /** For a device with nothing to tell. */
  public HttpCatalog(Network http, String deviceId) {
    this(http, deviceId, "");
  }

  @Override
  public CatalogReply ask(Inventory device) throws IOException {
    var request = new Request.Builder();
    if (!deviceId.isEmpty()) {
      request.header(DEVICE_ID_HEADER, encode(deviceId));
    }
    if (!lastOutcome.isEmpty()) {
      request.header(LastOutcome.HEADER, lastOutcome);
    }
    return post(request, device, WebFolderCatalog.isAt(http.endpoint()) ? "" : FOLDER_HINT);
  }

  @Override
  public CatalogReply search(Inventory device) throws IOException {
    return post(
        new Request.Builder().header(SEARCH_HEADER, SEARCH_PREFIX + encode(deviceId)),
        device.withNothingInstalled(),
        /* hint= */ "");
  }

  /** The id in a header's value. One that is damaged stays as it is. */
  public static String decode(String value) {
    try {
      return URLDecoder.decode(value.replace("+", "%2B"), UTF_8);
    } catch (IllegalArgumentException e) {
      return value;
    }
  }

  /**
   * A header holds only printable ASCII, so all else is percent-encoded, as is the percent sign.
   */
  private static String encode(String id) {
    return Pattern.compile("[^!-$&-~]+")
        .matcher(id)
        .replaceAll(other -> URLEncoder.encode(other.group(), UTF_8));
  }

  /** {@code hint} is added to the errors that a static web server would cause. */
  private CatalogReply post(Request.Builder request, Inventory device, String hint)
      throws IOException {
    ArrayNode versions = Json.object().arrayNode();
    for (App app : List.of(App.GCE, App.HSM)) {
      versions
          .addObject()
          .put("AppCode", app.name())
          .put("CurrentVersion", String.valueOf(device.versions().get(app)));
    }
    byte[] body = Json.compact(versions).getBytes(UTF_8);
    request.url(http.endpoint()).post(RequestBody.create(body, MediaType.get("application/json")));
    device
        .hardware()
        .forEach((app, hardware) -> request.header(Inventory.headerFor(app), hardware.id()));
    Network.Exchange exchange = http.send(request.build());
    try (InputStream reply = exchange.body()) {
      return switch (exchange.response().code()) {
        case OK -> parse(reply.readNBytes(CatalogReply.MAX_BYTES + 1), hint);
        case NO_CONTENT -> CatalogReply.EMPTY;
        default -> throw errorOf(exchange.response(), hint);
      };
    }
  }

  private static CatalogReply parse(byte[] body, String hint) {
    try {
      return CatalogReply.parse(body);
    } catch (MalformedException e) {
      throw ErrorPage.is(body, "") ? new MalformedException(e.getMessage() + hint) : e;
    }
  }

  private static IOException errorOf(Response response, String hint) {
    try {
      return HttpErrors.ofStatus(response);
    } catch (Failure e) {
      throw FOLDER_STATUSES.contains(response.code()) ? e.kind().because(e.getMessage() + hint) : e;
    }
  }

  @Override
  public void vet(String url) {
    http.resolve(url);
  }

  @Override
  public Body fetch(String url, Resume resume) throws IOException {
    return new RangedGet(http, http.resolve(url), /* alwaysRanged= */ false).from(resume);
  }

  @Override
  public String stamp(String url) throws IOException {
    Network.Exchange exchange =
        http.send(new Request.Builder().url(http.resolve(url)).head().build());
    exchange.body().close();
    Response response = exchange.response();
    return Stream.of("ETag", "Last-Modified")
        .filter(name -> response.code() == OK)
        .flatMap(name -> response.headers(name).stream())
        .collect(joining(" "));
  }

  @Override
  public String toString() {
    return Http.redact(http.endpoint());
  }
}
