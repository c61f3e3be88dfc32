package lattice.gce.hawkbit;

import static java.net.HttpURLConnection.HTTP_GONE;
import static java.net.HttpURLConnection.HTTP_NOT_FOUND;
import static java.net.HttpURLConnection.HTTP_UNAUTHORIZED;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.io.InputStream;
import java.util.Optional;
import java.util.Set;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import lattice.gce.catalog.Catalog;
import lattice.gce.catalog.CatalogReply;
import lattice.gce.catalog.RangedGet;
import lattice.gce.hawkbit.Poll.Work;
import lattice.gce.http.Http;
import lattice.gce.http.HttpErrors;
import lattice.gce.http.Network;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import okhttp3.HttpUrl;
import okhttp3.MediaType;
import okhttp3.Request;
import okhttp3.RequestBody;

/** The requests of hawkBit's Direct Device Integration API, for one controller. */
final class DeviceApi {
  private static final Pattern OWN_ARTIFACT =
      Pattern.compile("[^?]*/controller/v1/[^/?]+/(softwaremodules/\\d+/artifacts/[^/?#\\\\]+)");

  /** hawkBit gives the same empty answer for each of these. */
  private static final String UNAUTHORIZED =
      " (not authorized); check the tenant, --device-id, and the token or certificate, whose kind must be turned on in hawkBit";

  private final Network network;
  private final HttpUrl base;
  private final Errands errands;
  private final Consumer<String> warnings;

  DeviceApi(Network network, String controllerId, Errands errands, Consumer<String> warnings) {
    this.network = network;
    this.base =
        network.endpoint().newBuilder().addPathSegments("controller/v1/" + controllerId).build();
    this.errands = errands;
    this.warnings = warnings;
  }

  Poll poll() throws IOException {
    errands.await();
    return pollNow();
  }

  /** Polls in the background, if nothing else is under way and {@code isDue} says so. */
  void pollAside(BooleanSupplier isDue, Consumer<Poll> answer) {
    if (errands.isIdle() && isDue.getAsBoolean()) {
      errands.start(() -> answer.accept(pollNow()));
    }
  }

  /** Empty if the action has changed since the poll. */
  Optional<Deployment> deployment(Work work) throws IOException {
    errands.await();
    return send(request(urlOf(work.path())), Set.of(HTTP_NOT_FOUND))
        .map(body -> Deployment.parse(work, Json.parse(body)));
  }

  /** A closed action counts as told: the answer to an earlier try may have been lost. */
  void tell(Remark remark) throws IOException {
    errands.await();
    tellNow(remark);
  }

  /** Tells in the background, and returns false if something else is under way. */
  boolean tellAside(Remark remark) {
    if (!errands.isIdle()) {
      return false;
    }
    errands.start(() -> tellNow(remark));
    return true;
  }

  void setAttributes(ObjectNode attributes) throws IOException {
    errands.await();
    JsonNode body = Json.object().put("mode", "merge").set("data", attributes);
    send(request(urlOf("configData")).put(bodyOf(body)), Set.of());
  }

  /** Makes a request that must not fail the pass, and returns whether it got through. */
  boolean attempt(String what, Errands.Errand request) {
    try {
      request.run();
      return true;
    } catch (IOException | Failure | MalformedException e) {
      warnings.accept("cannot give hawkBit " + what + ": " + Failure.describe(e));
      return false;
    }
  }

  /**
   * Behind a proxy, hawkBit's links to itself often have the wrong scheme or host, so those are
   * made anew from {@code --hawkbit}. Any other is followed as a catalog's is, with no credentials.
   */
  HttpUrl resolve(String link) {
    Matcher own = OWN_ARTIFACT.matcher(link);
    return own.matches() ? urlOf(own.group(1)) : network.resolve(link);
  }

  Catalog.Body fetch(String link, Catalog.Resume resume) throws IOException {
    errands.await();
    return new RangedGet(network, resolve(link)).from(resume);
  }

  @Override
  public String toString() {
    return Http.redact(base);
  }

  private Poll pollNow() throws IOException {
    return Poll.parse(Json.parse(send(request(base), Set.of()).orElseThrow()));
  }

  private void tellNow(Remark remark) throws IOException {
    HttpUrl url = urlOf(remark.about().path() + "/feedback");
    send(request(url).post(bodyOf(remark.body())), Set.of(HTTP_GONE));
  }

  /** The body of a success, or empty for a harmless status. */
  private Optional<byte[]> send(Request.Builder request, Set<Integer> harmless) throws IOException {
    Request sent = request.build();
    Network.Exchange exchange = network.send(sent);
    try (InputStream in = exchange.body()) {
      if (harmless.contains(exchange.response().code())) {
        return Optional.empty();
      }
      if (exchange.response().code() == HTTP_UNAUTHORIZED
          && exchange.response().request().url().equals(sent.url())) {
        throw Kind.CATALOG.because(Http.redact(sent.url()) + " answered 401" + UNAUTHORIZED);
      }
      if (!exchange.response().isSuccessful()) {
        throw HttpErrors.ofStatus(exchange.response());
      }
      byte[] body = in.readNBytes(CatalogReply.MAX_BYTES + 1);
      if (body.length > CatalogReply.MAX_BYTES) {
        throw new MalformedException("it is larger than " + CatalogReply.MAX_BYTES + " bytes");
      }
      return Optional.of(body);
    }
  }

  private HttpUrl urlOf(String path) {
    return base.newBuilder().addEncodedPathSegments(path).build();
  }

  private static Request.Builder request(HttpUrl url) {
    return new Request.Builder().url(url).header("Accept", "application/hal+json");
  }

  private static RequestBody bodyOf(JsonNode json) {
    return RequestBody.create(
        Json.compact(json).getBytes(UTF_8), MediaType.get("application/json"));
  }
}
