package lattice.tools.chaos;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Function;
import lattice.gce.http.Network;
import lattice.gce.source.catalog.Published;
import lattice.gce.source.catalog.ReleaseIndex;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.release.Envelope;
import okhttp3.HttpUrl;
import okhttp3.Protocol;
import okhttp3.Request;
import okhttp3.RequestBody;
import okhttp3.Response;
import okhttp3.ResponseBody;
import okio.Buffer;

/**
 * hawkBit's device API in memory, for one device. Its links are those of a server that does not
 * know of the TLS proxy in front of it. It behaves like 0.3.0M7, which HawkbitIT runs.
 * Confirmations and the quota of status entries follow the source of 1.1.0.
 */
public final class MemoryHawkbit implements Network {
  private static final HttpUrl ENDPOINT = HttpUrl.get("https://fleet.invalid/DEFAULT");
  private static final String BASE = "/DEFAULT/controller/v1/device";
  private static final String LINKS = "http://backend.invalid:8080" + BASE;
  private static final int QUOTA = 1000;
  private static final int READ_BYTES = 1000;

  public enum ActionStatus {
    WAITING_FOR_CONFIRMATION,
    RUNNING,
    CANCELING,
    CANCELED,
    DOWNLOADED,
    FINISHED,
    ERROR
  }

  /** A hawkBit action: one assignment of a distribution set to the device. */
  public static final class Job {
    public final ArrayNode chunks;
    public final List<String> messages = new ArrayList<>();
    public ActionStatus status = ActionStatus.RUNNING;
    public String update = "forced";
    public String window = "";
    public int entries;

    Job(ArrayNode chunks) {
      this.chunks = chunks;
    }

    public boolean isActive() {
      return status.compareTo(ActionStatus.CANCELING) <= 0;
    }

    public String lastMessage() {
      return messages.get(messages.size() - 1);
    }
  }

  /** Sees a request as "METHOD path", and may throw. */
  public interface Hook {
    void on(String request) throws IOException;
  }

  public final List<Job> jobs = new ArrayList<>();
  public final List<String> requests = new ArrayList<>();
  public final Map<String, String> attributes = new HashMap<>();
  public final Map<String, byte[]> files = new HashMap<>();
  public boolean knowsDevice = true;
  public String sleep = "00:05:00";
  public Hook before = request -> {};
  public Hook after = request -> {};
  public Runnable duringDownload = () -> {};
  public Runnable onSuccess = () -> {};
  Consumer<Map<String, String>> onAttributes = sent -> {};

  /** How many requests have had a body. */
  long changes;

  private boolean wantsAttributes = true;

  /** Assigns a set as {@code catalog upload} makes it, which cancels any open action. */
  public Job assign(ReleaseIndex index, Function<String, byte[]> artifacts) {
    ArrayNode chunks = Json.object().arrayNode();
    for (Published release : index.releases()) {
      Envelope envelope =
          release.signature().isEmpty()
              ? Envelope.sign(release.manifest(), List.of())
              : Envelope.fromBase64(release.signature());
      ObjectNode chunk = chunks.insertObject(0).put("part", "bApp").put("name", "module");
      chunk.put("version", release.manifest().version().toString());
      attach(chunk, release.file(), artifacts.apply(release.file()));
      attach(chunk, release.file() + ".dsse", envelope.toBytes());
    }
    jobs.stream().filter(Job::isActive).forEach(job -> job.status = ActionStatus.CANCELING);
    jobs.add(new Job(chunks));
    return jobs.get(jobs.size() - 1);
  }

  public void attach(ObjectNode chunk, String name, byte[] bytes) {
    files.put(name, bytes);
    ObjectNode artifact = chunk.withArray("artifacts").addObject().put("filename", name);
    artifact.put("size", bytes.length).putObject("hashes").put("sha256", Sha256.of(bytes).hex());
    artifact
        .putObject("_links")
        .putObject("download-http")
        .put("href", LINKS + "/softwaremodules/1/artifacts/" + name);
  }

  @Override
  public HttpUrl endpoint() {
    return ENDPOINT;
  }

  @Override
  public HttpUrl resolve(String link) {
    return requireNonNull(ENDPOINT.resolve(link));
  }

  @Override
  public Exchange send(Request request) throws IOException {
    Oracle.require(
        request.url().toString().startsWith("https://fleet.invalid" + BASE),
        "a request went to " + request.url());
    String path = request.url().encodedPath().substring(BASE.length());
    String line = (request.method() + " " + path).strip();
    before.on(line);
    requests.add(line);
    var body = new Buffer();
    RequestBody sent = request.body();
    if (sent != null) {
      sent.writeTo(body);
      changes++;
    }
    Exchange exchange =
        route(request, path.split("/", -1), Json.parse(body.size() == 0 ? "{}" : body.readUtf8()));
    after.on(line);
    return exchange;
  }

  private Exchange route(Request request, String[] path, JsonNode body) {
    if (!knowsDevice) {
      return empty(request, 401);
    } else if (path.length == 1) {
      return json(request, poll());
    } else if (path[1].equals("configData")) {
      Map<String, String> sent = new HashMap<>();
      body.path("data").forEachEntry((key, value) -> sent.put(key, value.asText()));
      attributes.putAll(sent);
      wantsAttributes = false;
      onAttributes.accept(sent);
      return empty(request, 200);
    } else if (path[1].equals("softwaremodules")) {
      return download(request, path[4]);
    }
    Job job = jobs.get(Integer.parseInt(path[2]) - 1);
    if (!body.isEmpty()) {
      boolean named = body.path("id").asText().equals(path[2]);
      return empty(request, named ? acceptFeedback(job, path[1], body) : 404);
    }
    if (!path[1].equals(resourceOf(job))) {
      return empty(request, 404);
    }
    ObjectNode reply = Json.object().put("id", path[2]);
    ObjectNode terms =
        reply.putObject(job.status == ActionStatus.RUNNING ? "deployment" : "confirmation");
    terms.put("download", "forced").put("update", job.update).set("chunks", job.chunks);
    if (!job.window.isEmpty()) {
      terms.put("maintenanceWindow", job.window);
    }
    return json(request, reply);
  }

  private ObjectNode poll() {
    ObjectNode reply = Json.object();
    reply.putObject("config").putObject("polling").put("sleep", sleep);
    active()
        .ifPresent(
            job ->
                link(
                    reply,
                    resourceOf(job),
                    "/" + (jobs.indexOf(job) + 1) + "?c=-" + requests.size()));
    if (wantsAttributes) {
      link(reply, "configData", "");
    }
    return reply;
  }

  private int acceptFeedback(Job job, String resource, JsonNode body) {
    String details = body.findPath("details").path(0).asText();
    String execution = body.at("/status/execution").asText();
    if (!job.isActive()) {
      return 410;
    } else if (details.contains("<") || details.length() > 512) {
      return 400;
    } else if (++job.entries > QUOTA && !execution.equals("closed")) {
      return 403;
    } else if (resource.equals("confirmationBase")
        != (job.status == ActionStatus.WAITING_FOR_CONFIRMATION)) {
      return 404;
    }
    job.messages.add(details);
    if (resource.equals("confirmationBase")) {
      job.status =
          body.path("confirmation").asText().equals("confirmed")
              ? ActionStatus.RUNNING
              : job.status;
    } else if (resource.equals("cancelAction")) {
      job.status = execution.equals("closed") ? ActionStatus.CANCELED : ActionStatus.RUNNING;
    } else if (execution.equals("downloaded") && job.update.equals("skip")) {
      job.status = ActionStatus.DOWNLOADED;
    } else if (body.at("/status/result/finished").asText().equals("failure")) {
      job.status = ActionStatus.ERROR;
    } else if (execution.equals("closed")) {
      job.status = ActionStatus.FINISHED;
      wantsAttributes = true;
      onSuccess.run();
    }
    return 200;
  }

  private Exchange download(Request request, String name) {
    Optional<Job> job = active().filter(open -> open.status != ActionStatus.CANCELING);
    byte[] bytes = files.get(name);
    if (job.isEmpty() || bytes == null) {
      return empty(request, 404);
    }
    String range = request.header("Range");
    if (range == null && ++job.get().entries > QUOTA) {
      return empty(request, 429);
    }
    int from = range == null ? 0 : Integer.parseInt(range.replaceAll("\\D", ""));
    Response.Builder response =
        response(request, range == null ? 200 : 206, bytes.length - from)
            .header("ETag", Sha256.of(bytes).brief())
            .header(
                "Content-Range", "bytes " + from + "-" + (bytes.length - 1) + "/" + bytes.length);
    return new Exchange(
        response.build(),
        new ByteArrayInputStream(bytes, from, bytes.length - from) {
          @Override
          public synchronized int read(byte[] into, int offset, int length) {
            if (!name.endsWith(".dsse")) {
              duringDownload.run();
            }
            return super.read(into, offset, Math.min(length, READ_BYTES));
          }
        });
  }

  Optional<Job> active() {
    return jobs.stream().filter(Job::isActive).findFirst();
  }

  private static String resourceOf(Job job) {
    return switch (job.status) {
      case WAITING_FOR_CONFIRMATION -> "confirmationBase";
      case CANCELING, CANCELED -> "cancelAction";
      default -> "deploymentBase";
    };
  }

  private static void link(ObjectNode reply, String name, String rest) {
    reply.withObject("/_links").putObject(name).put("href", LINKS + "/" + name + rest);
  }

  private static Exchange json(Request request, JsonNode json) {
    byte[] bytes = Json.pretty(json);
    return new Exchange(
        response(request, 200, bytes.length).build(), new ByteArrayInputStream(bytes));
  }

  private static Exchange empty(Request request, int code) {
    return new Exchange(response(request, code, 0).build(), InputStream.nullInputStream());
  }

  private static Response.Builder response(Request request, int code, long length) {
    return new Response.Builder()
        .request(request)
        .protocol(Protocol.HTTP_1_1)
        .message("")
        .code(code)
        .body(ResponseBody.create(new Buffer(), null, length));
  }
}
