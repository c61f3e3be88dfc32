package lattice.tools;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import com.sun.net.httpserver.HttpExchange;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Stream;
import lattice.gce.source.catalog.Offering;
import lattice.gce.source.catalog.Published;
import lattice.gce.source.catalog.ReleaseIndex;
import lattice.gce.source.catalog.SealFile;
import lattice.gce.source.seal.Seal;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.release.App;
import lattice.mailbox.release.SigningKey;
import lattice.mailbox.release.TrustedKeys;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Whole passes against a release folder behind a cache, whose files need not agree. */
class WebFolderTest {
  private static final SigningKey SEAL_KEY = SigningKey.generate(new Random(1));

  @TempDir Path folder;
  private VirtualDevice device;

  private final Map<String, byte[]> served = new ConcurrentHashMap<>();
  private final List<String> requests = new CopyOnWriteArrayList<>();
  private int seals;

  @BeforeEach
  void open() throws IOException {
    device = new VirtualDevice(folder, TrustedKeys.NONE);
    device.origin = device.catalogAt("/catalog.json?token=1");
    device.meddler = this::serveFile;
  }

  @AfterEach
  void close() {
    device.close();
  }

  @Test
  void aChainInstallsAndAnIdlePassIsOneConditionalRequest() throws IOException {
    device.publish(App.HSM, "2.0.0", 100);
    device.publish(App.HSM, "3.0.0", 100, "--requires", "2.0.0");
    device.publish(App.HSM, "4.0.0", 100, "--hardware", "other");
    copy(".*");
    assertThat(device.pass().applied()).containsExactly("HSM 2.0.0", "HSM 3.0.0");
    assertThat(requests).allMatch(request -> request.matches("GET /[^ ]+\\?token=1 (200|304)"));
    requests.clear();
    device.restartUpdater();

    assertThat(device.pass().error()).isEmpty();

    assertThat(requests).containsExactly("GET /catalog.json?token=1 304");
  }

  @ParameterizedTest
  @ValueSource(strings = {"seal.json|.*bin", "catalog.json|.*bin", ".*json"})
  void aFileThatLagsBehindIsNeverHeldAgainstTheRelease(String copiedFirst) throws IOException {
    device.sealKeys = List.of(SEAL_KEY.publicKey());
    seal();
    copy(".*");
    device.publish(App.HSM, "2.0.0", 100);
    seal();
    copy(copiedFirst);
    for (int pass = 0; pass < 5; pass++) {
      assertThat(device.pass().applied()).isEmpty();
    }

    copy(".*");

    assertThat(device.pass().applied()).containsExactly("HSM 2.0.0");
  }

  /**
   * By the manual's rule and Python's hashlib, device b draws 80 for this release, and a draws 1.
   */
  @Test
  void aStagedReleaseReachesOnlyTheDevicesInItsRollout() throws IOException {
    device.publish(App.HSM, "2.0.0", 100);
    Published release = ReleaseIndex.read(device.releases).releases().get(0);
    copy(".*bin");
    served.put("/catalog.json", new ReleaseIndex(List.of(release.withRollout(50))).toBytes());

    device.deviceId = "b";
    assertThat(device.pass().applied()).isEmpty();

    device.deviceId = "a";
    device.restartUpdater();
    assertThat(device.pass().applied()).containsExactly("HSM 2.0.0");
  }

  @Test
  void aDownloadThatIsCutShortResumes() throws IOException {
    byte[] image = Files.readAllBytes(device.publish(App.HSM, "2.0.0", 5000));
    copy(".*json");
    List<String> ranges = new CopyOnWriteArrayList<>();
    device.meddler =
        exchange -> {
          if (!exchange.getRequestURI().getPath().endsWith(".bin")) {
            return serveFile(exchange);
          }
          ranges.add(String.valueOf(exchange.getRequestHeaders().getFirst("Range")));
          if (ranges.size() > 1) {
            exchange.getResponseHeaders().set("Content-Range", "bytes 3000-4999/5000");
            return answer(exchange, 206, Arrays.copyOfRange(image, 3000, 5000));
          }
          exchange.sendResponseHeaders(200, image.length);
          exchange.getResponseBody().write(image, 0, 3000);
          exchange.getResponseBody().flush();
          throw new IOException("the connection breaks");
        };

    assertThat(device.pass().applied()).containsExactly("HSM 2.0.0");
    assertThat(ranges).hasSize(2).endsWith("bytes=3000-");
  }

  @Test
  void aDamagedCopyOfTheIndexIsFetchedAgain() throws IOException {
    device.publish(App.HSM, "2.0.0", 100);
    copy(".*");
    device.pass();
    Path cache = device.home.resolve("catalog.cache");
    Files.writeString(
        cache, Files.readString(cache, ISO_8859_1).replace("2.0.0", "3.0.0"), ISO_8859_1);
    requests.clear();
    device.restartUpdater();

    assertThat(device.pass().error()).isEmpty();
    assertThat(requests).containsExactly("GET /catalog.json?token=1 200");
  }

  @Test
  void aServiceAtSuchAnAddressStillWorks() throws IOException {
    device.publish(App.HSM, "2.0.0", 100);
    device.origin = device.catalogAt("/catalog.json");
    device.meddler =
        exchange -> {
          if (!exchange.getRequestURI().getPath().equals("/catalog.json")) {
            return false;
          }
          boolean isGet = exchange.getRequestMethod().equals("GET");
          var offer =
              new Offering(
                  ReleaseIndex.read(device.releases), Map.of(), "", file -> "/download/" + file);
          return answer(
              exchange, isGet ? 405 : 200, isGet ? new byte[0] : Json.pretty(offer.reply()));
        };

    assertThat(device.pass().applied()).containsExactly("HSM 2.0.0");
  }

  private void seal() throws IOException {
    var seal =
        new Seal(
            ++seals,
            device.date,
            device.date.plus(Duration.ofDays(1)),
            ReleaseIndex.read(device.releases));
    Files.write(device.releases.resolve(SealFile.NAME), seal.signedWith(List.of(SEAL_KEY)));
  }

  private void copy(String names) throws IOException {
    try (Stream<Path> files = Files.list(device.releases)) {
      for (Path file :
          files.filter(each -> each.getFileName().toString().matches(names)).toList()) {
        served.put("/" + file.getFileName(), Files.readAllBytes(file));
      }
    }
  }

  private boolean serveFile(HttpExchange exchange) throws IOException {
    byte[] file = served.get(exchange.getRequestURI().getPath());
    if (file == null) {
      return answer(exchange, 404, new byte[0]);
    }
    String etag = '"' + Sha256.of(file).brief() + '"';
    exchange.getResponseHeaders().set("ETag", etag);
    return etag.equals(exchange.getRequestHeaders().getFirst("If-None-Match"))
        ? answer(exchange, 304, new byte[0])
        : answer(exchange, 200, file);
  }

  private boolean answer(HttpExchange exchange, int status, byte[] body) throws IOException {
    requests.add(exchange.getRequestMethod() + " " + exchange.getRequestURI() + " " + status);
    exchange.sendResponseHeaders(status, body.length == 0 ? -1 : body.length);
    exchange.getResponseBody().write(body);
    exchange.close();
    return true;
  }
}
