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
  private static final Set<Integer> EXPLAINED = Set.of(400, 403, 413, 423);

  /** A full quota is 403 before hawkBit 1.0, and then 429, though no wait would help. */
  private static final String QUOTA_ERRORS = "hawkbit.server.error.quota.";

  /** The user's account says which tenant is written to. Before 0.3.0M8, hawkBit does not tell. */
  void checkTenant() {
    String named = tenantUrl().pathSegments().get(tenantUrl().pathSize() - 1);
    JsonNode user = send(new Request.Builder().url(urlOf("userinfo")), HTTP_NOT_FOUND);
    String own = user.path("tenant").asText(named);
    if (!named.isEmpty() && !own.equalsIgnoreCase(named)) {
      throw Kind.USAGE.because(
          "--user belongs to the tenant %s, and --hawkbit names %s; give a user of that one"
              .formatted(Text.shorten(own, MAX_REASON_CHARACTERS), named));
    }
  }

  JsonNode get(String path) {
    return send(new Request.Builder().url(urlOf(path)));
  }

  /** The one with this name and version. Neither may hold a quote. */
  Optional<JsonNode> find(String path, String name, String version) {
    String query = "name==\"%s\";version==\"%s\"".formatted(name, version);
    HttpUrl url = urlOf(path).newBuilder().addQueryParameter("q", query).build();
    return Json.array(send(new Request.Builder().url(url)), "content").stream().findFirst();
  }

  /** It does nothing if the name and version are taken. */
  void create(String path, ObjectNode entity) {
    byte[] body = Json.compact(entity.arrayNode().add(entity)).getBytes(UTF_8);
    post(path, RequestBody.create(body, MediaType.get("application/json")));
  }

  /** It does nothing if the name is taken. */
  void upload(String path, Parcel.Item item) {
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

  /** The API stands beside the tenants. */
  private HttpUrl urlOf(String path) {
    return requireNonNull(tenantUrl().resolve("rest/v1/" + path));
  }

  private HttpUrl tenantUrl() {
    return HttpUrl.get(Http.redact(network.endpoint()).replaceFirst("/+$", ""));
  }

  /** A conflict may mean that an earlier try got through. */
  private JsonNode send(Request.Builder builder) {
    return send(builder, HTTP_CONFLICT);
  }

  /** Only what a GET returns is read. */
  private JsonNode send(Request.Builder builder, int harmlessStatus) {
    Request request = builder.header("Accept", "application/hal+json").build();
    return retry.run(
        "cannot upload to hawkBit",
        () -> {
          Network.Exchange exchange = network.send(request);
          try (InputStream in = exchange.body()) {
            Response response = exchange.response();
            byte[] body = in.readNBytes(MAX_REPLY_BYTES);
            if (response.code() == harmlessStatus) {
              return Json.object();
            }
            if (!response.isSuccessful()) {
              checkExplained(response, body);
              throw HttpErrors.ofStatus(response);
            }
            return request.method().equals("GET") ? Json.parse(body) : Json.object();
          }
        });
  }

  /** Fails with hawkBit's own words, as for a quota or a missing permission, if it gives any. */
  private static void checkExplained(Response response, byte[] body) {
    try {
      JsonNode error = Json.parse(body);
      if (EXPLAINED.contains(response.code())
          || error.path("errorCode").asText().startsWith(QUOTA_ERRORS)) {
        throw Kind.CATALOG.because(
            "%s answered %d: %s"
                .formatted(
                    Http.redact(response.request().url()),
                    response.code(),
                    Text.shorten(Json.text(error, "message"), MAX_REASON_CHARACTERS)));
      }
    } catch (MalformedException e) {
      // A proxy has answered.
    }
  }
}
