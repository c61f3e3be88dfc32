package lattice.tools.chaos;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.ByteArrayInputStream;
import java.io.EOFException;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Base64;
import java.util.EnumMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.random.RandomGenerator;
import java.util.stream.Stream;
import lattice.gce.http.Network;
import lattice.gce.source.catalog.HttpCatalog;
import lattice.gce.source.catalog.Offering;
import lattice.gce.source.catalog.Published;
import lattice.gce.source.catalog.ReleaseIndex;
import lattice.gce.source.catalog.SealFile;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.Version;
import okhttp3.HttpUrl;
import okhttp3.Protocol;
import okhttp3.Request;
import okhttp3.Response;
import okhttp3.ResponseBody;
import okio.Buffer;

/**
 * An in-memory catalog service that misbehaves on demand. The real HTTP catalog and download code
 * run against it.
 */
final class FlakyServer implements Network {
  private static final HttpUrl ENDPOINT = HttpUrl.get("http://catalog.invalid/update");
  private static final int MAX_READ_BYTES = 3000;
  private static final byte[] LOGIN_PAGE = "<!doctype html><title>Sign in</title>".getBytes(UTF_8);

  /** How it misbehaves during a pass. */
  enum ServerFault {
    NONE,
    /** Its connections break. */
    BROKEN_CONNECTIONS,
    /** Its connections break, and it sends only a part of each range. */
    PARTIAL_RANGES,
    /**
     * Its connections break, and it answers a range from an earlier byte, or sends an older seal.
     */
    STALE_REPLIES,
    /** It answers with a login page, or the start of another file, and ignores If-Range. */
    WRONG_CONTENT,
    /** Each download link works once, and sends only a part of the file. */
    EXPIRING_LINKS,
    /** It withdraws a release while that downloads, or while the one before goes to the HSM. */
    WITHDRAWN_RELEASES,
    /** It changes a byte of every artifact. */
    TAMPERED_ARTIFACTS,
    /** It leaves the prerequisites out. */
    MISSING_PREREQUISITES
  }

  private final ReportOracle oracle;
  private final RandomGenerator random;
  private final Set<String> withdrawn = new HashSet<>();
  private final SealPublisher sealer = new SealPublisher();
  private Releases releases;
  private ServerFault fault = ServerFault.NONE;
  private int token;
  private int spentToken;

  FlakyServer(Releases releases, ReportOracle oracle, RandomGenerator random) {
    this.oracle = oracle;
    this.releases = releases;
    this.random = random;
  }

  /**
   * Sets the fault. Without hashes or signatures a device cannot detect a hostile catalog, so such
   * a run gets a harmless fault instead.
   */
  void setFault(ServerFault next) {
    boolean hostile =
        next == ServerFault.TAMPERED_ARTIFACTS || next == ServerFault.MISSING_PREREQUISITES;
    fault = hostile && releases.isUnprotected() ? ServerFault.PARTIAL_RANGES : next;
    withdrawn.clear();
    sealer.renew();
  }

  void offer(Releases others) {
    releases = others;
    sealer.renew();
  }

  Releases releases() {
    return releases;
  }

  boolean offersAll() {
    return withdrawn.isEmpty() && !releases.index().releases().isEmpty();
  }

  /** Writes its releases as a release folder. */
  void copyTo(Path folder) {
    try {
      Files.write(
          Files.createDirectories(folder).resolve(ReleaseIndex.FILE), releases.index().toBytes());
      for (Published release : releases.index().releases()) {
        Files.write(folder.resolve(release.file()), releases.artifact(release.file()));
      }
      if (releases.isSealed()) {
        Files.write(
            folder.resolve(SealFile.NAME),
            Base64.getDecoder().decode(sealer.newest(releases.index())));
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  boolean hasWithdrawn(String release) {
    return withdrawn.contains(release);
  }

  /** While the HSM applies this release, the operator may withdraw the next one. */
  void sawApplied(Manifest release) {
    releases.index().releases().stream()
        .map(Published::manifest)
        .dropWhile(other -> !other.name().equals(release.name()))
        .skip(1)
        .findFirst()
        .ifPresent(this::mayWithdraw);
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
    mayBreak();
    var response =
        new Response.Builder().request(request).protocol(Protocol.HTTP_1_1).message("").code(200);
    return request.method().equals("POST")
        ? exchange(response, reply(request), false)
        : download(request, response);
  }

  private byte[] reply(Request request) throws IOException {
    var body = new Buffer();
    requireNonNull(request.body()).writeTo(body);
    Map<App, Version> installed = new EnumMap<>(App.class);
    Json.parse(body.readByteArray())
        .forEach(
            app ->
                installed.put(
                    App.parse(Json.text(app, "AppCode")),
                    Version.parse(Json.text(app, "CurrentVersion"))));
    boolean isOfDevice = request.header(HttpCatalog.DEVICE_ID_HEADER) != null;
    if (isOfDevice) {
      installed.forEach(oracle::sawClaim);
    }
    var index =
        new ReleaseIndex(
            releases.index().releases().stream()
                .map(
                    release ->
                        hasWithdrawn(release.manifest().name()) ? release.withRollout(0) : release)
                .toList());
    token += fault == ServerFault.EXPIRING_LINKS ? 1 : 0;
    ObjectNode reply = new Offering(index, installed, "", file -> "/" + token + "/" + file).reply();
    for (JsonNode target : reply.findParents("AppCode")) {
      Stream.concat(Stream.of(target), target.path("PrereqUpdates").valueStream())
          .filter(entry -> releases.isUnprotected())
          .forEach(
              entry ->
                  ((ObjectNode) entry)
                      .remove(List.of("DownloadSize", "DownloadSHA256", "ArtifactSig")));
      if (fault == ServerFault.MISSING_PREREQUISITES) {
        ((ObjectNode) target).remove("PrereqUpdates");
      }
    }
    if (releases.isSealed()) {
      boolean stale = fault == ServerFault.STALE_REPLIES && random.nextBoolean();
      reply.put("seal", stale ? sealer.stale(index) : sealer.newest(index));
      if (isOfDevice) {
        oracle.sawSeal(stale ? sealer.staleNumber() : sealer.newestNumber());
      }
    }
    return Json.compact(reply).getBytes(UTF_8);
  }

  private Exchange download(Request request, Response.Builder response) {
    oracle.sawDownload();
    String file = request.url().pathSegments().get(1);
    releases.index().releases().stream()
        .filter(release -> release.file().equals(file))
        .forEach(release -> mayWithdraw(release.manifest()));
    if (fault == ServerFault.EXPIRING_LINKS && spentToken == token) {
      return exchange(response.code(403), new byte[0], false);
    }
    spentToken = token;
    if (fault == ServerFault.WRONG_CONTENT && random.nextInt(4) == 0) {
      return exchange(response.header("Content-Type", "text/html"), LOGIN_PAGE, false);
    }
    byte[] bytes = releases.artifact(file);
    boolean swapped = fault == ServerFault.WRONG_CONTENT && random.nextBoolean();
    if (swapped) {
      random.nextBytes(bytes);
    } else if (fault == ServerFault.TAMPERED_ARTIFACTS) {
      bytes[random.nextInt(bytes.length)] ^= 1;
    }
    response.header("ETag", "\"" + Sha256.of(bytes).brief() + "\"");
    String range = request.header("Range");
    int asked = range == null ? 0 : Integer.parseInt(range.replaceAll("\\D", ""));
    if (asked >= bytes.length) {
      return exchange(response.code(416), new byte[0], false);
    }
    int from = fault == ServerFault.STALE_REPLIES ? random.nextInt(asked + 1) : asked;
    boolean slices = fault == ServerFault.PARTIAL_RANGES || fault == ServerFault.EXPIRING_LINKS;
    int to = slices ? random.nextInt(from, bytes.length) + 1 : bytes.length;
    if (from > 0 || to < bytes.length) {
      response
          .code(206)
          .header("Content-Range", "bytes " + from + "-" + (to - 1) + "/" + bytes.length);
    }
    return exchange(response, Arrays.copyOfRange(bytes, from, to), swapped);
  }

  /** With {@code cut}, the connection breaks before the last byte. */
  private Exchange exchange(Response.Builder response, byte[] body, boolean cut) {
    InputStream connection =
        new FilterInputStream(new ByteArrayInputStream(body, 0, body.length - (cut ? 1 : 0))) {
          @Override
          public int read(byte[] into, int offset, int length) throws IOException {
            mayBreak();
            int count = in.read(into, offset, Math.min(length, MAX_READ_BYTES));
            if (count < 0 && cut) {
              throw new EOFException("the connection broke");
            }
            return count;
          }
        };
    return new Exchange(
        response.body(ResponseBody.create(new Buffer(), null, body.length)).build(), connection);
  }

  private void mayWithdraw(Manifest release) {
    if (fault == ServerFault.WITHDRAWN_RELEASES && random.nextInt(3) == 0) {
      withdrawn.add(release.name());
      sealer.renew();
    }
  }

  void mayBreak() throws IOException {
    if (Set.of(
                ServerFault.BROKEN_CONNECTIONS,
                ServerFault.PARTIAL_RANGES,
                ServerFault.STALE_REPLIES)
            .contains(fault)
        && random.nextInt(5) == 0) {
      throw new EOFException("the connection broke");
    }
  }
}
