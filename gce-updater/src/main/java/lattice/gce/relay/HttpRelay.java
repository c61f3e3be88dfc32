package lattice.gce.relay;

import com.fasterxml.jackson.databind.JsonNode;
import com.sun.net.httpserver.HttpExchange;
import java.io.IOException;
import java.util.HexFormat;
import java.util.Optional;
import lattice.mailbox.bytes.ByteWriter;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.transport.HostAndPort;
import lattice.mailbox.web.WebServer;

/**
 * Serves {@code POST /<deviceId>}: the SDK's JSON, to browser apps too, and any program's raw
 * bytes.
 */
public final class HttpRelay {
  private static final int MAX_BODY_BYTES = 64 * 1024;
  private static final int MAX_BYTE = 0xff;
  private static final String RAW = "application/octet-stream";

  private final String deviceId;
  private final MailboxRelay hsm;
  private final WebServer server;

  public HttpRelay(HostAndPort address, String deviceId, MailboxRelay hsm) {
    if (deviceId.matches(".*[/?#].*")) {
      throw Kind.USAGE.because("with --relay, --device-id must have no '/', '?' or '#'");
    }
    this.deviceId = deviceId;
    this.hsm = hsm;
    this.server = new WebServer(address, Optional.empty(), 2 * MailboxRelay.MAX_AT_ONCE);
    server.start(this::serve);
  }

  public String url() {
    return server.url();
  }

  private void serve(HttpExchange exchange) throws IOException {
    exchange.getResponseHeaders().set("Access-Control-Allow-Origin", "*");
    if (exchange.getRequestMethod().equals("OPTIONS")) {
      exchange.getResponseHeaders().set("Access-Control-Allow-Methods", "POST");
      exchange.getResponseHeaders().set("Access-Control-Allow-Headers", "Content-Type");
      exchange.getResponseHeaders().set("Access-Control-Allow-Private-Network", "true");
      exchange.sendResponseHeaders(204, -1);
    } else if (!("/" + deviceId).equals(exchange.getRequestURI().getPath())) {
      answer(exchange, 404, "no device has this id");
    } else if (!exchange.getRequestMethod().equals("POST")) {
      answer(exchange, 405, "use POST");
    } else if (RAW.equalsIgnoreCase(exchange.getRequestHeaders().getFirst("Content-Type"))) {
      answerRaw(exchange, hsm.ask(exchange.getRequestBody().readNBytes(MAX_BODY_BYTES)));
    } else {
      try {
        byte[] request = unwrap(exchange.getRequestBody().readNBytes(MAX_BODY_BYTES));
        answer(exchange, 200, HexFormat.of().formatHex(hsm.carry(request)));
      } catch (MalformedException e) {
        answer(exchange, 400, "cannot read the body: " + e.getMessage());
      }
    }
  }

  private static void answerRaw(HttpExchange exchange, MailboxRelay.Outcome outcome)
      throws IOException {
    if (outcome instanceof MailboxRelay.NoAnswer why) {
      answer(exchange, why.httpStatus, why.text);
      return;
    }
    byte[] body = ((MailboxRelay.Answer) outcome).bytes().toArray();
    exchange.getResponseHeaders().set("Content-Type", RAW);
    exchange.sendResponseHeaders(200, body.length == 0 ? -1 : body.length);
    exchange.getResponseBody().write(body);
  }

  /** The body is a Node.js Buffer as JSON: {@code {"data":{"type":"Buffer","data":[1,2]}}}. */
  private static byte[] unwrap(byte[] body) {
    var bytes = new ByteWriter();
    for (JsonNode value : Json.array(Json.parse(body).path("data"), "data")) {
      if (!value.isIntegralNumber()
          || !value.canConvertToInt()
          || value.asInt() < 0
          || value.asInt() > MAX_BYTE) {
        throw new MalformedException("\"data\" must hold numbers from 0 to 255");
      }
      bytes.u8(value.asInt());
    }
    return bytes.toArray();
  }

  private static void answer(HttpExchange exchange, int status, String message) throws IOException {
    WebServer.sendJson(
        exchange, status, Json.object().put("status", status).put("message", message));
  }
}
