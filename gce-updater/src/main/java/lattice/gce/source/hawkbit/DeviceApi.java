package lattice.gce.source.hawkbit;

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
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Executor;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import lattice.gce.http.Http;
import lattice.gce.http.HttpErrors;
import lattice.gce.http.Network;
import lattice.gce.source.CatalogReply;
import lattice.gce.source.RangedGet;
import lattice.gce.source.Source;
import lattice.gce.source.hawkbit.Poll.Work;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.host.StoppedException;
import okhttp3.HttpUrl;
import okhttp3.MediaType;
import okhttp3.Request;
import okhttp3.RequestBody;

/**
 * The requests of hawkBit's Direct Device Integration API, for one controller. Those that a
 * download or an install must not wait for run in the background, one at a time. Every other
 * request waits for that one, so the server hears everything in order.
 */
public final class DeviceApi {
  /** A request whose answer has no value. */
  interface Call {
    void run() throws IOException;
  }

  private static final Pattern OWN_ARTIFACT =
      Pattern.compile("[^?]*/controller/v1/[^/?]+/(softwaremodules/\\d+/artifacts/[^/?#\\\\]+)");

  /** hawkBit gives the same empty answer for each of these. */
  private static final String UNAUTHORIZED =
      " (not authorized); check the tenant, --device-id, and the token or certificate, whose kind must be turned on in hawkBit";

  private final Network network;
  private final HttpUrl base;
  private final Executor background;
  private CountDownLatch backgroundDone = new CountDownLatch(0);

  public DeviceApi(Network network, String controllerId, Executor background) {
    this.network = network;
    this.base =
        network
            .endpoint()
            .newBuilder()
            .addPathSegments("controller/v1")
            .addPathSegment(controllerId)
            .build();
    this.background = background;
  }

  Poll poll() throws IOException {
    awaitBackground();
    return pollNow();
  }

  /** Polls in the background, if nothing else is under way and {@code isDue} says so. */
  void pollInBackground(BooleanSupplier isDue, Consumer<Poll> answer) {
    if (isIdle() && isDue.getAsBoolean()) {
      startInBackground(() -> answer.accept(pollNow()));
    }
  }

  /** Empty if the action has changed since the poll. */
  Optional<Deployment> deployment(Work work) throws IOException {
    awaitBackground();
    return exchange(request(urlOf(work.path())), Set.of(HTTP_NOT_FOUND))
        .map(body -> Deployment.parse(work, Json.parse(body)));
  }

  /** A closed action counts as success: the answer to an earlier try may have been lost. */
  void send(FeedbackMessage message) throws IOException {
    awaitBackground();
    sendNow(message);
  }

  /** Returns false, and sends nothing, if another request is under way. */
  boolean sendInBackground(FeedbackMessage message) {
    if (!isIdle()) {
      return false;
    }
    startInBackground(() -> sendNow(message));
    return true;
  }

  void setAttributes(ObjectNode attributes) throws IOException {
    awaitBackground();
    JsonNode body = Json.object().put("mode", "merge").set("data", attributes);
    exchange(request(urlOf("configData")).put(bodyOf(body)), Set.of());
  }

  /** The network's own limits bound this wait. */
  void awaitBackground() {
    try {
      backgroundDone.await();
    } catch (InterruptedException e) {
      throw new StoppedException();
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

  /** hawkBit logs a download that has no Range, and refuses it once the action's log is full. */
  Source.Body fetch(String link, Source.Resume resume) throws IOException {
    awaitBackground();
    return new RangedGet(network, resolve(link), /* alwaysRanged= */ true).from(resume);
  }

  @Override
  public String toString() {
    return Http.redact(base);
  }

  private boolean isIdle() {
    return backgroundDone.getCount() == 0;
  }

  private void startInBackground(Call request) {
    var done = new CountDownLatch(1);

    background.execute(
        () -> {
          try {
            request.run();
          } catch (IOException | Failure | MalformedException e) {
            // The pass's next request meets the same fault, if it lasts, and reports it.
          } finally {
            done.countDown();
          }
        });
    backgroundDone = done;
  }

  private Poll pollNow() throws IOException {
    return Poll.parse(Json.parse(exchange(request(base), Set.of()).orElseThrow()));
  }

  private void sendNow(FeedbackMessage message) throws IOException {
    HttpUrl url = urlOf(message.about().path() + "/feedback");
    exchange(request(url).post(bodyOf(message.body())), Set.of(HTTP_GONE));
  }

  /** The body of a success, or empty for a harmless status. */
  private Optional<byte[]> exchange(Request.Builder request, Set<Integer> harmless)
      throws IOException {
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
