package lattice.gce.source.catalog;

import static java.net.HttpURLConnection.HTTP_FORBIDDEN;
import static java.net.HttpURLConnection.HTTP_NOT_FOUND;
import static java.net.HttpURLConnection.HTTP_NOT_MODIFIED;
import static java.net.HttpURLConnection.HTTP_OK;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.Optional;
import java.util.Set;
import lattice.gce.http.Http;
import lattice.gce.http.HttpErrors;
import lattice.gce.http.Network;
import lattice.gce.state.Disk;
import lattice.mailbox.bytes.ByteReader;
import lattice.mailbox.bytes.ByteWriter;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.bytes.Sha256;
import okhttp3.HttpUrl;
import okhttp3.Request;
import okhttp3.Response;

/**
 * A small file on a web server, which is fetched again only if it has changed. The copy on disk is
 * only a saving: one that is damaged, or has no room, is done without.
 */
final class CachedFile {
  private static final int SPARE_BYTES = 16 * 1024;

  /** {@code condition} is the name of the header that asks for a change since {@code validator}. */
  private record Copy(String condition, String validator, Bytes bytes) {}

  private final Network http;
  private final HttpUrl url;
  private final Path file;
  private final Optional<Disk> disk;
  private final int maxBytes;
  private Optional<Copy> copy;

  CachedFile(Network http, HttpUrl url, Path file, Optional<Disk> disk, int maxBytes) {
    this.http = http;
    this.url = url;
    this.file = file;
    this.disk = disk;
    this.maxBytes = maxBytes;
    this.copy = load();
  }

  /** Its contents. Those that are too long are cut just past the limit. */
  Bytes get() throws IOException {
    return get(Set.of()).orElseThrow();
  }

  /** A bucket that may not be listed answers 403 for a file that it lacks. */
  Optional<Bytes> getIfThere() throws IOException {
    return get(Set.of(HTTP_NOT_FOUND, HTTP_FORBIDDEN));
  }

  private Optional<Bytes> get(Set<Integer> meaningAbsent) throws IOException {
    var request = new Request.Builder().url(url).header("Cache-Control", "no-cache");
    copy.ifPresent(known -> request.header(known.condition(), known.validator()));
    Network.Exchange exchange = http.send(request.build());
    Response response = exchange.response();
    try (InputStream body = exchange.body()) {
      if (response.code() == HTTP_NOT_MODIFIED && copy.isPresent()) {
        return copy.map(Copy::bytes);
      } else if (meaningAbsent.contains(response.code())) {
        return Optional.empty();
      } else if (response.code() != HTTP_OK) {
        throw HttpErrors.ofStatus(response);
      }
      Bytes bytes = Bytes.of(body.readNBytes(maxBytes + 1));
      Optional<Copy> next = copyOf(response, bytes);
      if (!next.equals(copy)) {
        next.ifPresent(this::save);
      }
      copy = next;
      return Optional.of(bytes);
    }
  }

  /**
   * Many servers make both validators of the file's time in seconds. So a file that has changed in
   * this very second could change again unseen, and is not kept.
   */
  private static Optional<Copy> copyOf(Response response, Bytes bytes) {
    Instant modified = response.headers().getInstant("Last-Modified");
    Instant served = response.headers().getInstant("Date");
    String etag = response.header("ETag");
    String validator = etag != null ? etag : response.header("Last-Modified");
    if (validator == null
        || !validator.matches("[ -~]{1,200}")
        || (modified != null && modified.equals(served))) {
      return Optional.empty();
    }
    return Optional.of(
        new Copy(etag != null ? "If-None-Match" : "If-Modified-Since", validator, bytes));
  }

  /** Format 1: a hash of the URL and the rest, the condition, the validator, and the contents. */
  private void save(Copy next) {
    byte[] rest =
        new ByteWriter()
            .text(next.condition())
            .text(next.validator())
            .raw(next.bytes().toArray())
            .toArray();
    try {
      if (disk.isPresent() && disk.get().freeBytes(file) > (long) rest.length + SPARE_BYTES) {
        disk.get().overwrite(file, new ByteWriter().sha256(hashOf(rest)).raw(rest).toArray());
      }
    } catch (IOException e) {
      // The next pass fetches it whole.
    }
  }

  private Optional<Copy> load() {
    try (InputStream in = Files.newInputStream(file)) {
      var stored = new ByteReader(in.readNBytes(maxBytes + SPARE_BYTES));
      Sha256 hash = stored.sha256();
      byte[] rest = stored.rest();
      var fields = new ByteReader(rest);
      return hash.equals(hashOf(rest))
          ? Optional.of(new Copy(fields.text(), fields.text(), Bytes.of(fields.rest())))
          : Optional.empty();
    } catch (IOException | MalformedException e) {
      return Optional.empty();
    }
  }

  private Sha256 hashOf(byte[] rest) {
    return Sha256.of(new ByteWriter().text(Http.redact(url)).raw(rest).toArray());
  }
}
