package lattice.gce.catalog;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.node.ArrayNode;
import java.io.IOException;
import java.io.InputStream;
import java.time.Instant;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.zip.GZIPInputStream;
import lattice.gce.http.Http;
import lattice.gce.http.HttpErrors;
import lattice.gce.http.Network;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Version;
import okhttp3.Headers;
import okhttp3.MediaType;
import okhttp3.Request;
import okhttp3.RequestBody;
import okhttp3.Response;

/** The release catalog service. */
public record HttpCatalog(Network http, String deviceId) implements Catalog {
  private static final int OK = 200;
  private static final int NO_CONTENT = 204;
  private static final int PARTIAL_CONTENT = 206;
  private static final int RANGE_NOT_SATISFIABLE = 416;

  @Override
  public List<Target> ask(Map<App, Version> installed) throws IOException {
    ArrayNode versions = Json.object().arrayNode();
    for (App app : List.of(App.GCE, App.HSM)) {
      versions
          .addObject()
          .put("AppCode", app.name())
          .put("CurrentVersion", String.valueOf(installed.get(app)));
    }
    byte[] body = Json.compact(versions).getBytes(UTF_8);
    var request = new Request.Builder().url(http.endpoint());
    request.post(RequestBody.create(body, MediaType.get("application/json")));
    if (!deviceId.isEmpty()) {
      request.header(Http.DEVICE_ID_HEADER, deviceId);
    }
    Network.Exchange exchange = http.send(request.build());
    try (InputStream reply = exchange.body()) {
      return switch (exchange.response().code()) {
        case OK -> CatalogReply.parse(reply.readNBytes(CatalogReply.MAX_BYTES + 1));
        case NO_CONTENT -> List.of();
        default -> throw HttpErrors.ofStatus(exchange.response());
      };
    }
  }

  @Override
  public void vet(String url) {
    http.resolve(url);
  }

  @Override
  public Body fetch(String url, Resume resume) throws IOException {
    // Left to itself OkHttp would ask for gzip, and a download would differ from its resume.
    var request =
        new Request.Builder().url(http.resolve(url)).header("Accept-Encoding", "identity");
    if (resume.offset() > 0) {
      request.header("Range", "bytes=" + resume.offset() + "-");
    }
    if (resume.offset() > 0 && !resume.validator().isEmpty()) {
      request.header("If-Range", resume.validator());
    }
    Network.Exchange exchange = http.send(request.build());
    Response response = exchange.response();
    try {
      if (response.code() == OK) {
        return isGzip(response)
            ? new Body(new GZIPInputStream(exchange.body()), 0, "")
            : new Body(exchange.body(), 0, validator(response.headers()));
      } else if (response.code() == PARTIAL_CONTENT && continues(response, resume)) {
        return new Body(exchange.body(), resume.offset(), resume.validator());
      } else if (resume.offset() > 0
          && List.of(PARTIAL_CONTENT, RANGE_NOT_SATISFIABLE).contains(response.code())) {
        exchange.body().close();
        return fetch(url, Resume.NOTHING);
      }
      throw HttpErrors.ofStatus(response);
    } catch (IOException | RuntimeException e) {
      exchange.body().close();
      throw e;
    }
  }

  /**
   * Checks for itself that this is the rest of the same artifact, since servers ignore If-Range.
   */
  private static boolean continues(Response response, Resume resume) {
    String range = Objects.requireNonNullElse(response.header("Content-Range"), "");
    boolean same =
        resume.validator().isEmpty()
            || resume.validator().equals(response.header("ETag"))
            || resume.validator().equals(response.header("Last-Modified"));
    return same && !isGzip(response) && range.startsWith("bytes " + resume.offset() + "-");
  }

  /** A strong validator (RFC 9110, 8.8): an ETag that is not weak, or a date that has passed. */
  private static String validator(Headers headers) {
    String etag = headers.get("ETag");
    if (etag != null) {
      return etag.matches("\"[!#-~]{0,200}\"") ? etag : "";
    }
    Instant modified = headers.getInstant("Last-Modified");
    Instant served = headers.getInstant("Date");
    String date = Objects.requireNonNullElse(headers.get("Last-Modified"), "");
    return modified != null
            && served != null
            && modified.isBefore(served)
            && date.matches("[ -~]{1,64}")
        ? date
        : "";
  }

  private static boolean isGzip(Response response) {
    return Objects.requireNonNullElse(response.header("Content-Encoding"), "")
        .toLowerCase(Locale.ROOT)
        .endsWith("gzip");
  }

  @Override
  public String toString() {
    return Http.redact(http.endpoint());
  }
}
