package lattice.tools.catalog;

import com.sun.net.httpserver.HttpExchange;
import java.io.EOFException;
import java.io.IOException;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import lattice.tools.catalog.ServedArtifact.Content;

/** Sends a file, or the one range of it that was asked for (RFC 9110, section 14). */
final class FileResponse {
  /** Any other Range, such as a list, is ignored, as the RFC allows. */
  private static final Pattern RANGE =
      Pattern.compile("bytes=(?:(\\d{1,18})-(\\d{1,18})?|-(\\d{1,18}))");

  private static final int NO_BODY = -1;

  private FileResponse() {}

  /** The ETag is the content's hash, so that every copy of a folder gives the same one. */
  static void send(HttpExchange exchange, Content content) throws IOException {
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

  /** The last byte waits for a look at the file: one that was written meanwhile is never whole. */
  private static void sendBytes(
      HttpExchange exchange, int status, Content content, FileChannel file, long from, long to)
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
