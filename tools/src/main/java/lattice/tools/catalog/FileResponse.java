package lattice.tools.catalog;

import com.sun.net.httpserver.HttpExchange;
import java.io.EOFException;
import java.io.IOException;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Sends a file, or the one range of it that was asked for (RFC 9110, section 14). */
final class FileResponse {
  /** Any other Range, such as a list, is ignored, as the RFC allows. */
  private static final Pattern RANGE =
      Pattern.compile("bytes=(?:(\\d{1,18})-(\\d{1,18})?|-(\\d{1,18}))");

  private static final int NO_BODY = -1;

  private FileResponse() {}

  static void send(HttpExchange exchange, Path path) throws IOException {
    try (FileChannel file = FileChannel.open(path)) {
      long size = file.size();
      String etag =
          "\"%x-%x\"".formatted(size, Files.getLastModifiedTime(path).to(TimeUnit.NANOSECONDS));
      exchange.getResponseHeaders().set("ETag", etag);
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
        sendBytes(exchange, 200, file, 0, size);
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
      sendBytes(exchange, 206, file, from, to);
    }
  }

  private static void sendBytes(
      HttpExchange exchange, int status, FileChannel file, long from, long to) throws IOException {
    exchange.sendResponseHeaders(status, to == from ? NO_BODY : to - from);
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
