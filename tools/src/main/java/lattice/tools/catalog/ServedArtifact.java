package lattice.tools.catalog;

import com.sun.net.httpserver.HttpExchange;
import java.io.EOFException;
import java.io.IOException;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import lattice.gce.fetch.Artifact;
import lattice.gce.source.catalog.Published;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.host.Failure.Kind;
import org.jspecify.annotations.Nullable;

/**
 * Serves one release's artifact. The file is hashed on first use, and again whenever it changes.
 */
final class ServedArtifact {
  /** Matches a single range. Any other Range header is ignored, as RFC 9110 allows. */
  private static final Pattern RANGE =
      Pattern.compile("bytes=(?:(\\d{1,18})-(\\d{1,18})?|-(\\d{1,18}))");

  private static final int NO_BODY = -1;

  /** The hash that the file had while it had this stamp. */
  private record HashedFile(FileStamp stamp, Sha256 sha256) {}

  private final Path file;
  private final Published release;
  private final Consumer<String> warnings;
  private @Nullable HashedFile known;

  ServedArtifact(Path folder, Published release, Consumer<String> warnings) {
    this.file = folder.resolve(release.file());
    this.release = release;
    this.warnings = warnings;
  }

  /**
   * A damaged artifact of a signed release is still served, because the device verifies it. An
   * unsigned release is offered without a hash, so only this check keeps it from being installed.
   */
  private synchronized HashedFile content() {
    try {
      FileStamp stamp = FileStamp.of(file);
      if (known == null || !known.stamp().equals(stamp)) {
        Sha256 sha256 = Artifact.of(file).sha256();
        stamp.checkUnchanged();
        known = new HashedFile(stamp, sha256);
        if (isDamaged(known) && !release.signature().isEmpty()) {
          warnings.accept(damage());
        }
      }
    } catch (IOException e) {
      throw Kind.CATALOG.because("cannot read " + file, e);
    }
    if (isDamaged(known) && release.signature().isEmpty()) {
      throw Kind.CATALOG.because(damage());
    }
    return known;
  }

  private boolean isDamaged(HashedFile content) {
    return !content.sha256().equals(release.manifest().sha256());
  }

  private String damage() {
    return "%s does not have the SHA-256 that %s was published with; copy or publish it again"
        .formatted(file, release.manifest().name());
  }

  /**
   * Sends the file, or the one range that was asked for (RFC 9110, section 14). The ETag is the
   * content's hash, so that every copy of a folder gives the same one.
   */
  void send(HttpExchange exchange) throws IOException {
    HashedFile content = content();
    try (FileChannel file = FileChannel.open(content.stamp().file())) {
      long size = file.size();
      String etag = "\"" + content.sha256() + "\"";
      exchange.getResponseHeaders().set("ETag", etag);
      String cached = CatalogHandler.header(exchange, "If-None-Match");
      if (cached.equals("*") || cached.contains(etag)) {
        exchange.sendResponseHeaders(304, NO_BODY);
        return;
      }
      exchange.getResponseHeaders().set("Accept-Ranges", "bytes");
      exchange.getResponseHeaders().set("Content-Type", "application/octet-stream");
      if (exchange.getRequestMethod().equals("HEAD")) {
        exchange.getResponseHeaders().set("Content-Length", String.valueOf(size));
        exchange.sendResponseHeaders(200, NO_BODY);
        return;
      }
      Matcher range = RANGE.matcher(CatalogHandler.header(exchange, "Range"));
      if (!range.matches()
          || !List.of("", etag).contains(CatalogHandler.header(exchange, "If-Range"))) {
        sendBytes(exchange, 200, content, file, 0, size);
        return;
      }
      long from =
          range.group(3) == null
              ? Long.parseLong(range.group(1))
              : Math.max(0, size - Long.parseLong(range.group(3)));
      long to = range.group(2) == null ? size : Math.min(size, Long.parseLong(range.group(2)) + 1);
      if (from >= to) {
        exchange.getResponseHeaders().set("Content-Range", "bytes */" + size);
        exchange.sendResponseHeaders(416, NO_BODY);
        return;
      }
      exchange
          .getResponseHeaders()
          .set("Content-Range", "bytes " + from + "-" + (to - 1) + "/" + size);
      sendBytes(exchange, 206, content, file, from, to);
    }
  }

  /**
   * Holds back the last byte until the file is known to be unchanged, so that a client never gets a
   * complete response from a file that was being written.
   */
  private static void sendBytes(
      HttpExchange exchange, int status, HashedFile content, FileChannel file, long from, long to)
      throws IOException {
    exchange.sendResponseHeaders(status, to == from ? NO_BODY : to - from);
    long last = Math.max(from, to - 1);
    transfer(exchange, file, from, last);
    content.stamp().checkUnchanged();
    transfer(exchange, file, last, to);
  }

  private static void transfer(HttpExchange exchange, FileChannel file, long from, long to)
      throws IOException {
    var body = Channels.newChannel(exchange.getResponseBody());
    for (long at = from; at < to; ) {
      long sent = file.transferTo(at, to - at, body);
      if (sent == 0) {
        throw new EOFException("the file has shrunk");
      }
      at += sent;
    }
  }
}
