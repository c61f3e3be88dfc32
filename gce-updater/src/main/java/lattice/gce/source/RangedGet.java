package lattice.gce.source;

import java.io.IOException;
import java.net.ProtocolException;
import java.time.Instant;
import java.util.Locale;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.LongStream;
import lattice.gce.http.Http;
import lattice.gce.http.HttpErrors;
import lattice.gce.http.Network;
import lattice.gce.source.Source.Body;
import lattice.gce.source.Source.Resume;
import okhttp3.Headers;
import okhttp3.HttpUrl;
import okhttp3.Protocol;
import okhttp3.Request;
import okhttp3.Response;

/**
 * Asks for an artifact from an offset, and believes only a response that truly starts there.
 *
 * @param alwaysRanged whether even a whole file is asked for as a range
 */
public record RangedGet(Network network, HttpUrl url, boolean alwaysRanged) {
  private static final int OK = 200;
  private static final int PARTIAL_CONTENT = 206;
  private static final int RANGE_NOT_SATISFIABLE = 416;

  /** What stores answer to a link that has expired, or whose file has gone. */
  private static final Set<Integer> DEAD_LINK = Set.of(400, 401, 403, 404, 410);

  private static final Pattern CONTENT_RANGE =
      Pattern.compile("(?i)bytes[ =](\\d{1,18})-\\d{1,18}/(?:(\\d{1,18})|\\*)");

  public Body from(Resume resume) throws IOException {
    // Left to itself OkHttp would ask for gzip, and a download would differ from its resume.
    var request = new Request.Builder().url(url).header("Accept-Encoding", "identity");
    if (resume.offset() > 0 || alwaysRanged) {
      request.header("Range", "bytes=" + resume.offset() + "-");
    }
    if (resume.offset() > 0 && !resume.validator().isEmpty()) {
      request.header("If-Range", resume.validator());
    }
    Network.Exchange exchange = network.send(request.build());
    Optional<Body> body = Optional.empty();
    try {
      body = read(exchange, resume);
    } finally {
      if (body.isEmpty()) {
        exchange.body().close();
      }
    }
    return body.isPresent() ? body.get() : from(Resume.NOTHING);
  }

  /** Empty if the download must start again. */
  private static Optional<Body> read(Network.Exchange exchange, Resume resume) throws IOException {
    Response response = exchange.response();
    Matcher range = CONTENT_RANGE.matcher(header(response, "Content-Range"));
    boolean hasRange = range.matches();
    long from = hasRange ? Long.parseLong(range.group(1)) : 0;
    boolean isSlice = response.code() == PARTIAL_CONTENT && hasRange;
    if (isSlice || response.code() == OK) {
      long length = response.body().contentLength();
      OptionalLong total =
          hasRange && range.group(2) != null
              ? OptionalLong.of(Long.parseLong(range.group(2)))
              : LongStream.of(length).filter(stated -> stated >= 0 && !hasRange).findAny();
      // Some servers give the range that was asked for, on a 200 with the whole file.
      long offset = !isSlice && total.equals(OptionalLong.of(length)) ? 0 : from;
      if (offset == 0 || (offset == resume.offset() && isUnchanged(response, resume))) {
        boolean framed = total.isPresent() || (!hasRange && hasFraming(response));
        return Optional.of(
            new Body(
                exchange.body(),
                offset,
                total,
                framed,
                header(response, "Content-Encoding").toLowerCase(Locale.ROOT).endsWith("gzip"),
                header(response, "Content-Type"),
                offset == 0 ? validator(response.headers()) : resume.validator()));
      }
    }
    boolean wrongRange =
        Set.of(OK, PARTIAL_CONTENT, RANGE_NOT_SATISFIABLE).contains(response.code());
    if (wrongRange && resume.offset() > 0) {
      return Optional.empty();
    }
    String answer = Http.redact(response.request().url()) + " answered " + response.code();
    if (wrongRange) {
      throw new ProtocolException(answer + ", and not with the start of the file");
    }
    if (DEAD_LINK.contains(response.code())) {
      throw StaleOfferException.deadLink(answer + ", though the catalog gives that link");
    }
    throw HttpErrors.ofStatus(response);
  }

  /**
   * Servers ignore If-Range, so this looks for itself. A 206 need not repeat a date (RFC 9110,
   * 15.3.7).
   */
  private static boolean isUnchanged(Response response, Resume resume) {
    String now = header(response, resume.validator().startsWith("\"") ? "ETag" : "Last-Modified");
    return resume.validator().isEmpty() || now.isEmpty() || now.equals(resume.validator());
  }

  private static boolean hasFraming(Response response) {
    return response.protocol() == Protocol.HTTP_2
        || header(response, "Transfer-Encoding").equalsIgnoreCase("chunked");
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

  private static String header(Response response, String name) {
    return Objects.requireNonNullElse(response.header(name), "");
  }
}
