package lattice.tools.system;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import java.util.zip.CRC32;
import lattice.gce.http.Tls;
import lattice.mailbox.bytes.ByteWriter;
import lattice.mailbox.bytes.Json;
import lattice.tools.process.Child;
import okhttp3.tls.HeldCertificate;
import org.eclipse.paho.client.mqttv3.MqttClient;
import org.eclipse.paho.client.mqttv3.MqttConnectOptions;
import org.eclipse.paho.client.mqttv3.persist.MemoryPersistence;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/**
 * The relay's own duties. Its request is a connect, whose reply has a new random key each time it
 * runs.
 */
class RelayIT extends SystemTest {
  /** P-256's generator (SEC 2), as an app's public key. */
  private static final String APP_KEY =
      "046b17d1f2e12c4247f8bce6e563a440f277037d812deb33a0f4a13945d898c296"
          + "4fe342e2fe1a7f9b8ee7eb4a7c0f9e162bce33576b315ececbb6406837bf51f5";

  private static final int CODE_AT = 8;

  @Test
  void overHttpALineFaultRunsNothingTwiceAndAnAbsentHsmIsATimeout() throws Exception {
    Child hsm = serve("hsm-simulator --initial-version 1.0.0");
    Child service = start("gce-updater run --relay 0 --device-id abc");
    service.await("Up to date", LIMIT);
    String url = service.await("at (http\\S+)", LIMIT).group(1);

    fault("disconnect --direction to-gce --time 1ms"); // strikes as the HSM answers
    HttpResponse<String> answer = post(url + "/abc", connect(1));

    assertThat(replyOf(answer)).hasSize(8 + 215 + 4);
    assertThat(answer.headers().firstValue("Access-Control-Allow-Origin")).contains("*");
    assertThat(post(url + "/other", connect(2)).statusCode()).isEqualTo(404);
    assertThat(replyOf(post(url + "/abc", new byte[] {1, 2, 3}))[CODE_AT]).isEqualTo((byte) 0x80);
    hsm.stop();
    assertThat(hsm.output().lines().filter(line -> line.startsWith("+-- Pair"))).hasSize(1);
    assertThat(replyOf(post(url + "/abc", connect(3)))[CODE_AT]).isEqualTo((byte) 0x89);
  }

  @Test
  @Tag("slow")
  void overMosquittoWithTlsARepeatedDeliveryRunsOnceAndARestartedBrokerIsFound() throws Exception {
    needs(find("mosquitto").isPresent(), "mosquitto");
    int port = configureBroker();
    String mosquitto = find("mosquitto").orElseThrow() + " -c broker.conf";
    Child broker = start(mosquitto);
    serve("hsm-simulator --initial-version 1.0.0");
    bench.setVariable("LATTICE_MQTT_PASSWORD", "secret");
    Child service =
        start(
            "gce-updater run --device-id abc --ca-cert broker.pem --mqtt-user device --mqtt mqtts://127.0.0.1:"
                + port);
    service.await("relaying through the broker", LIMIT);

    byte[] first = ask(port, connect(1));
    broker.stop();
    start(mosquitto);
    service.await("(?s)lost the broker.*relaying through the broker", LIMIT);

    assertThat(first).hasSize(8 + 215 + 4);
    assertThat(ask(port, connect(1))).isEqualTo(first);
    assertThat(Arrays.copyOfRange(ask(port, connect(2)), 10, 75))
        .isNotEqualTo(Arrays.copyOfRange(first, 10, 75));
  }

  private int configureBroker() throws IOException {
    HeldCertificate identity =
        new HeldCertificate.Builder().addSubjectAlternativeName("127.0.0.1").build();
    Files.writeString(bench.folder().resolve("broker.pem"), identity.certificatePem());
    Files.writeString(bench.folder().resolve("broker.key"), identity.privateKeyPkcs8Pem());
    run(0, "mosquitto_passwd -b -c passwords device secret");
    try (var free = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      Files.writeString(
          bench.folder().resolve("broker.conf"),
          """
          user %s
          listener %d 127.0.0.1
          certfile broker.pem
          keyfile broker.key
          password_file passwords
          """
              .formatted(System.getProperty("user.name"), free.getLocalPort()));
      return free.getLocalPort();
    }
  }

  private byte[] ask(int port, byte[] request) throws Exception {
    var options = new MqttConnectOptions();
    options.setUserName("device");
    options.setPassword("secret".toCharArray());
    options.setSocketFactory(
        Tls.trusting(Optional.of(bench.folder().resolve("broker.pem"))).socketFactory());
    var reply = new CompletableFuture<byte[]>();
    try (var app = new MqttClient("ssl://127.0.0.1:" + port, "app", new MemoryPersistence())) {
      app.connect(options);
      app.subscribe(
          "from_agent/abc/response/r1",
          1,
          (topic, message) -> reply.complete(message.getPayload()));
      app.publish("to_agent/abc/request/r1", request, 1, false);
      byte[] bytes = reply.get(LIMIT.toSeconds(), TimeUnit.SECONDS);
      app.disconnect();
      return bytes;
    }
  }

  private static byte[] connect(int id) {
    var frame =
        new ByteWriter().u8(1).u8(2).u32(id).u16(66).u8(1).raw(HexFormat.of().parseHex(APP_KEY));
    var crc = new CRC32();
    crc.update(frame.toArray());
    return frame.u32((int) crc.getValue()).toArray();
  }

  private static HttpResponse<String> post(String url, byte[] request) throws Exception {
    String numbers =
        IntStream.range(0, request.length)
            .mapToObj(at -> "" + (request[at] & 0xff))
            .collect(joining(","));
    var body =
        HttpRequest.BodyPublishers.ofString(
            "{\"data\":{\"type\":\"Buffer\",\"data\":[" + numbers + "]}}");
    return HttpClient.newHttpClient()
        .send(
            HttpRequest.newBuilder(URI.create(url)).POST(body).build(),
            HttpResponse.BodyHandlers.ofString());
  }

  private static byte[] replyOf(HttpResponse<String> answer) {
    return HexFormat.of().parseHex(Json.text(Json.parse(answer.body()), "message"));
  }
}
