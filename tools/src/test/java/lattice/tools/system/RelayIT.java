package lattice.tools.system;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.RandomAccessFile;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.stream.IntStream;
import java.util.zip.CRC32;
import lattice.mailbox.bytes.ByteWriter;
import lattice.mailbox.bytes.Json;
import lattice.tools.process.Child;
import okhttp3.tls.HeldCertificate;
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
  private static final String REQUESTS = "to_agent/abc/request/";

  private String brokerHost;
  private int brokerPort;
  private String appOptions = "-q 1";

  @Test
  void overHttpALineFaultRunsNothingTwiceAndAnAbsentHsmIsATimeout() throws Exception {
    Child hsm = serve("hsm-simulator --initial-version 1.0.0");
    bench.setVariable("LATTICE_JAVA_OPTS", "-Xlog:class+load:file=classes.log");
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
    assertThat(bench.folder().resolve("classes.log"))
        .content()
        .contains("HttpRelay")
        .doesNotContain("Mqtt");
  }

  @Test
  @Tag("slow")
  void overMosquittoWithTlsARepeatedDeliveryRunsOnceAndARestartedBrokerIsFound() throws Exception {
    configureBroker("127.0.0.1", "127.0.0.1");
    Child broker = startBroker();
    serve("hsm-simulator --initial-version 1.0.0");
    bench.setVariable("LATTICE_JAVA_OPTS", "-Xmx32m");
    Child service = startDevice("");
    service.await("relaying through the broker", LIMIT);

    byte[] first = ask("r1", connect(1));
    broker.stop();
    startBroker();
    service.await("(?s)lost the broker.*relaying through the broker", LIMIT);
    try (var huge = new RandomAccessFile(bench.folder().resolve("huge").toFile(), "rw")) {
      huge.setLength(100_000_000);
    }
    finish(0, app("mosquitto_pub -f huge -t " + REQUESTS + "huge"));
    finish(0, app("mosquitto_pub -m x -t " + REQUESTS + "x".repeat(65_535 - REQUESTS.length())));

    assertThat(first).hasSize(8 + 215 + 4);
    assertThat(ask("$(printf 'r\\360\\237\\230\\200')", connect(1))).isEqualTo(first); // an emoji
    assertThat(ask("long", new byte[5000])[CODE_AT]).isEqualTo((byte) 0x80);
    assertThat(Arrays.copyOfRange(ask("r2", connect(2)), 10, 75))
        .isNotEqualTo(Arrays.copyOfRange(first, 10, 75));
    assertThat(service.output()).containsOnlyOnce("lost the broker").contains("dropped a request");
  }

  @Test
  @Tag("slow")
  void twoDevicesWithOneIdSaySoOverIpv6() throws Exception {
    configureBroker("::1", "::1");
    startBroker();

    for (Child device : new Child[] {startDevice(""), startDevice(" --home second")}) {
      assertThat(
              device
                  .await("lost the broker (\\S+): .*another device probably has the id abc", LIMIT)
                  .group(1))
          .isEqualTo("mqtts://[::1]:" + brokerPort);
    }
  }

  @Test
  void aBrokerThatDemandsACertificateAndGrantsOnlyQos0ServesAUserWithNoPassword() throws Exception {
    configureBroker("127.0.0.1", "127.0.0.1");
    Path settings = bench.folder().resolve("broker.conf");
    Files.writeString(
        settings,
        Files.readString(settings)
            .replace(
                "password_file passwords",
                "allow_anonymous true\ncafile broker.pem\nrequire_certificate true\nmax_qos 0"));
    bench.setVariable("LATTICE_MQTT_PASSWORD", "");
    appOptions = "-q 0 --cert broker.pem --key broker.key";
    startBroker();
    serve("hsm-simulator --initial-version 1.0.0");
    String catalog = " --catalog https://127.0.0.1:1/update";
    Child service = startDevice(" --client-cert broker.pem --client-key broker.key" + catalog);
    service.await("relaying through the broker", LIMIT);

    assertThat(ask("r1", connect(1))).hasSize(8 + 215 + 4);
    assertThat(service.output()).doesNotContain("lost the broker");
  }

  @Test
  void aTrustedCertificateForAnotherHostIsRefused() throws Exception {
    configureBroker("127.0.0.1", "other.test");
    Child broker = startBroker();

    startDevice("").await("cannot use the broker .*No subject alternative names matching", LIMIT);

    assertThat(broker.output()).doesNotContain("New client connected");
  }

  private void configureBroker(String host, String certifiedName) throws IOException {
    needs(find("mosquitto").isPresent(), "mosquitto");
    needs(find("mosquitto_sub").isPresent(), "mosquitto-clients");
    HeldCertificate identity =
        new HeldCertificate.Builder().addSubjectAlternativeName(certifiedName).build();
    Files.writeString(bench.folder().resolve("broker.pem"), identity.certificatePem());
    Files.writeString(bench.folder().resolve("broker.key"), identity.privateKeyPkcs8Pem());
    run(0, "mosquitto_passwd -b -c passwords device secret");
    bench.setVariable("LATTICE_MQTT_PASSWORD", "secret");
    try (var free = new ServerSocket(0, 1, InetAddress.getAllByName(host)[0])) {
      brokerHost = host.contains(":") ? "[" + host + "]" : host;
      brokerPort = free.getLocalPort();
    }
    Files.writeString(
        bench.folder().resolve("broker.conf"),
        """
        user %s
        listener %d %s
        certfile broker.pem
        keyfile broker.key
        password_file passwords
        """
            .formatted(System.getProperty("user.name"), brokerPort, host));
  }

  private Child startBroker() throws IOException {
    Child broker = start(find("mosquitto").orElseThrow() + " -c broker.conf");
    broker.await("running", LIMIT);
    return broker;
  }

  private Child startDevice(String options) throws IOException {
    return start(
        "gce-updater run --device-id abc --ca-cert broker.pem --mqtt-user device --mqtt mqtts://%s:%d%s"
            .formatted(brokerHost, brokerPort, options));
  }

  /** The id is a word of the shell, which can spell any bytes in any locale. */
  private byte[] ask(String id, byte[] request) throws IOException {
    Files.write(bench.folder().resolve("request"), request);
    Child reply =
        app("stdbuf -oL mosquitto_sub -d -C 1 -F reply=%x. -t from_agent/abc/response/" + id);
    reply.await("Subscribed", LIMIT);
    finish(0, app("mosquitto_pub -f request -t " + REQUESTS + id));
    return HexFormat.of().parseHex(reply.await("reply=(\\w+)\\.", LIMIT).group(1));
  }

  private Child app(String command) throws IOException {
    return bench.start(
        "sh",
        "-c",
        "exec %s %s -h %s -p %d -u device -P secret --cafile broker.pem"
            .formatted(command, appOptions, brokerHost, brokerPort));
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
