package lattice.tools.upload;

import static java.net.HttpURLConnection.HTTP_CONFLICT;
import static java.net.HttpURLConnection.HTTP_NOT_FOUND;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.InputStream;
import java.util.Optional;
import java.util.Set;
import lattice.gce.http.Http;
import lattice.gce.http.HttpErrors;
import lattice.gce.http.Network;
import lattice.gce.http.Retry;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.bytes.Text;
import lattice.mailbox.host.Failure.Kind;
import okhttp3.HttpUrl;
import okhttp3.MediaType;
import okhttp3.MultipartBody;
import okhttp3.Request;
import okhttp3.RequestBody;
import okhttp3.Response;

/** The few requests of hawkBit's management API that an upload needs. */
record ManagementApi(Network network, Retry retry) {
  private static final int MAX_REPLY_BYTES = 4 * 1024 * 1024;
  private static final int MAX_REASON_CHARACTERS = 300;
  private static final Set<Integer> STATUSES_WITH_MESSAGE = Set.of(400, 403, 413, 423);

  /** A full quota is 403 before hawkBit 1.0, and 429 since then, although waiting does not help. */
  private static final String QUOTA_ERRORS = "hawkbit.server.error.quota.";

  /**
   * hawkBit writes to the user's own tenant, whatever the URL names, so the two must match.
   * Versions before 0.3.0M8 do not report the user's tenant.
   */
  void checkTenant() {
    String named = tenantUrl().pathSegments().get(tenantUrl().pathSize() - 1);
    JsonNode user = send(new Request.Builder().url(urlOf("userinfo")), HTTP_NOT_FOUND);
    String own = user.path("tenant").asText(named);
    if (!named.isEmpty() && !own.equalsIgnoreCase(named)) {
      throw Kind.USAGE.because(
          "--user belongs to the tenant %s, and --hawkbit names %s; give a user of the tenant in the URL"
              .formatted(Text.shorten(own, MAX_REASON_CHARACTERS), named));
    }
  }

  JsonNode get(String path) {
    return send(new Request.Builder().url(urlOf(path)));
  }

  /** Finds the entity with this name and version. Neither may contain a quote. */
  Optional<JsonNode> find(String path, String name, String version) {
    String query = "name==\"%s\";version==\"%s\"".formatted(name, version);
    HttpUrl url = urlOf(path).newBuilder().addQueryParameter("q", query).build();
    return Json.array(send(new Request.Builder().url(url)), "content").stream().findFirst();
  }

  /** Creates the entity, unless its name and version are taken. */
  void create(String path, ObjectNode entity) {
    byte[] body = Json.compact(entity.arrayNode().add(entity)).getBytes(UTF_8);
    post(path, RequestBody.create(body, MediaType.get("application/json")));
  }

  /** Uploads the file, unless its name is taken. */
  void upload(String path, ModuleFiles.UploadFile item) {
    post(
        path,
        new MultipartBody.Builder()
            .setType(MultipartBody.FORM)
            .addFormDataPart("file", item.name(), item.body())
            .build());
  }

  void delete(String path) {
    send(new Request.Builder().url(urlOf(path)).delete());
  }

  @Override
  public String toString() {
    return Http.redact(urlOf(""));
  }

  private void post(String path, RequestBody body) {
    send(new Request.Builder().url(urlOf(path)).post(body));
  }

  /** The API's path replaces the tenant, which is the last segment of the URL. */
  private HttpUrl urlOf(String path) {
    return requireNonNull(tenantUrl().resolve("rest/v1/" + path));
  }

  private HttpUrl tenantUrl() {
    return HttpUrl.get(Http.redact(network.endpoint()).replaceFirst("/+$", ""));
  }

  /** A conflict is ignored, because it may mean that an earlier try succeeded. */
  private JsonNode send(Request.Builder builder) {
    return send(builder, HTTP_CONFLICT);
  }

  /** Returns the body of a GET. Other methods, and the ignored status, give an empty object. */
  private JsonNode send(Request.Builder builder, int ignoredStatus) {
    Request request = builder.header("Accept", "application/hal+json").build();
    return retry.run(
        "cannot upload to hawkBit",
        () -> {
          Network.Exchange exchange = network.send(request);
          try (InputStream in = exchange.body()) {
            Response response = exchange.response();
            byte[] body = in.readNBytes(MAX_REPLY_BYTES);
            if (response.code() == ignoredStatus) {
              return Json.object();
            }
            if (!response.isSuccessful()) {
              failWithServerMessage(response, body);
              throw HttpErrors.ofStatus(response);
            }
            return request.method().equals("GET") ? Json.parse(body) : Json.object();
          }
        });
  }

  /**
   * Fails with hawkBit's own error message if it has one, as for a quota or a missing permission.
   */
  private static void failWithServerMessage(Response response, byte[] body) {
    try {
      JsonNode error = Json.parse(body);
      if (STATUSES_WITH_MESSAGE.contains(response.code())
          || error.path("errorCode").asText().startsWith(QUOTA_ERRORS)) {
        throw Kind.CATALOG.because(
            "%s answered %d: %s"
                .formatted(
                    Http.redact(response.request().url()),
                    response.code(),
                    Text.shorten(Json.text(error, "message"), MAX_REASON_CHARACTERS)));
      }
    } catch (MalformedException e) {
      // The body is not hawkBit's JSON, so a proxy has answered. The caller reports the status.
    }
  }
}
