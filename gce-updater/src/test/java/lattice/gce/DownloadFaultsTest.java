package lattice.gce;

import static java.nio.charset.StandardCharsets.UTF_8;
import static lattice.gce.CatalogServer.ok;
import static lattice.gce.CatalogServer.status;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.zip.GZIPOutputStream;
import lattice.gce.catalog.Target;
import lattice.gce.download.ArtifactStore;
import lattice.gce.download.Downloader;
import lattice.gce.state.Disk;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.host.Failure;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.Version;
import mockwebserver3.MockResponse;
import mockwebserver3.RecordedRequest;
import mockwebserver3.SocketEffect;
import okio.Buffer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class DownloadFaultsTest {
  private static final String FIRST = "first half|";
  private static final String WHOLE = FIRST + "second half";
  private static final String OTHER = "FIRST HALF|SECOND HALF";
  private static final Sha256 NO_IMAGE = Sha256.of(new byte[0]);

  @TempDir Path folder;
  private final CatalogServer service = new CatalogServer();
  private Disk disk = path -> {};

  @BeforeEach
  void start() throws IOException {
    service.start();
  }

  @AfterEach
  void stop() {
    service.close();
  }

  @Test
  void resumesInALaterProcess() throws Exception {
    service.answer(cut(), status(404), rest(WHOLE, 11).addHeader("ETag", "\"1\""));

    assertThatThrownBy(this::fetch).hasMessageContaining("404");
    assertThat(fetch()).isEqualTo(WHOLE);

    service.server.takeRequest();
    service.server.takeRequest();
    RecordedRequest resume = service.server.takeRequest();
    assertThat(resume.getHeaders().get("Range")).isEqualTo("bytes=11-");
    assertThat(resume.getHeaders().get("If-Range")).isEqualTo("\"1\"");
  }

  @ParameterizedTest
  @ValueSource(ints = {200, 206, 416})
  void endsWithTheExactBytesHoweverAResumeIsAnswered(int code) throws IOException {
    MockResponse.Builder answer =
        code == 206 ? rest(WHOLE, 5).addHeader("ETag", "\"1\"") : ok(WHOLE).code(code);
    service.answer(cut(), answer, ok(WHOLE));

    assertThat(fetch()).isEqualTo(WHOLE);
  }

  @Test
  void neverMixesAReplacedArtifactThoughTheServerIgnoresIfRange() throws IOException {
    service.answer(cut(), rest(OTHER, 11).addHeader("ETag", "\"2\""), ok(OTHER));

    assertThat(fetch()).isEqualTo(OTHER);
  }

  @Test
  void doesNotResumeWhatNothingCouldVouchFor() throws Exception {
    service.answer(cut().setHeader("ETag", "W/\"1\""), ok(OTHER));

    assertThat(fetch()).isEqualTo(OTHER);
    service.server.takeRequest();
    assertThat(service.server.takeRequest().getHeaders().get("Range")).isNull();
  }

  @Test
  void aSignedHashRevealsAMixAndTheDownloadStartsAgain() throws IOException {
    service.answer(cut().removeHeader("ETag"), rest(OTHER, 11), ok(OTHER));
    var promised =
        Manifest.of(App.HSM, Version.ZERO, OTHER.length(), Sha256.of(OTHER.getBytes(UTF_8)));

    assertThat(fetch(service.url("/a"), 0, Optional.of(promised))).isEqualTo(OTHER);
  }

  @Test
  void judgesGzipAndChunkedBodiesByTheirContents() throws IOException {
    var packed = new Buffer();
    try (var gzip = new GZIPOutputStream(packed.outputStream())) {
      gzip.write(WHOLE.getBytes(UTF_8));
    }
    service.answer(
        status(200).addHeader("Content-Encoding", "gzip").body(packed),
        status(200).chunkedBody(WHOLE, 3));

    assertThat(fetch()).isEqualTo(WHOLE);
    assertThat(fetch()).isEqualTo(WHOLE);
  }

  @Test
  void refusesABodyOfAnotherSize() {
    service.answer(ok(WHOLE.repeat(100_000)), ok(FIRST), ok(FIRST), ok(FIRST), ok(FIRST));

    assertThatThrownBy(this::fetch).hasMessageContaining("should have 22 bytes, and has more");
    assertThat(folder).isEmptyDirectory();
    assertThatThrownBy(this::fetch).hasMessageContaining("should have 22 bytes, and ends at 11");
    assertThatThrownBy(() -> fetch(service.url("/a"), 2L << 30, Optional.empty()))
        .hasMessageContaining("the limit is 1073741824");
  }

  @Test
  void givesUpOnATrickleAndKeepsThePartialFile() {
    service.stallLimit = Duration.ofSeconds(1);
    service.answer(
        ok(WHOLE).throttleBody(1, 100, TimeUnit.MILLISECONDS),
        ok(WHOLE).onResponseBody(SocketEffect.Stall.INSTANCE));

    assertThatThrownBy(this::fetch).hasMessageContaining("has stalled");
    assertThat(folder).isDirectoryContaining("glob:**.part");
    assertThatThrownBy(this::fetch).hasMessageContaining("has stalled");
  }

  @Test
  void finishesOnASlowSteadyLink() throws IOException {
    service.stallLimit = Duration.ofMillis(1500);
    service.answer(ok("x".repeat(12_000)).throttleBody(300, 50, TimeUnit.MILLISECONDS));

    assertThat(fetch(service.url("/a"), 12_000, Optional.empty())).hasSize(12_000);
  }

  @Test
  void keepsCredentialsWithTheCatalogsOrigin() throws Exception {
    try (var mirror = new CatalogServer().start()) {
      mirror.answer(ok(WHOLE), ok(WHOLE), status(403));
      service.answer(status(302).addHeader("Location", mirror.url("/a")));

      assertThat(fetch()).isEqualTo(WHOLE);
      assertThat(fetch(mirror.url("/b"), 22, Optional.empty())).isEqualTo(WHOLE);
      assertThatThrownBy(
              () ->
                  fetch(
                      mirror.url("/c?token=secret").replace("//", "//me:secret@"),
                      22,
                      Optional.empty()))
          .hasMessageContaining("403")
          .hasMessageNotContaining("secret");

      assertThat(service.server.takeRequest().getHeaders().get("Authorization")).isNotNull();
      assertThat(mirror.server.takeRequest().getHeaders().get("Authorization")).isNull();
      assertThat(mirror.server.takeRequest().getHeaders().get("Authorization")).isNull();
    }
  }

  @Test
  void saysThatTheDiskIsFullWithTheSizesAndGoesOnWhenThereIsRoom() throws IOException {
    service.answerWith(request -> ok("x".repeat(100_000)));
    disk =
        path -> {
          if (path.toString().endsWith(".part")) {
            throw new IOException("No space left on device");
          }
        };

    assertThatThrownBy(() -> fetch(service.url("/a"), 100_000, Optional.empty()))
        .isInstanceOfSatisfying(
            Failure.class, failure -> assertThat(failure.kind().exitCode()).isEqualTo(6))
        .hasMessageMatching(
            ".*\\d+ more bytes are needed, and \\d+ are free.*No space left on device");
    disk = path -> {};
    assertThat(fetch(service.url("/a"), 100_000, Optional.empty())).hasSize(100_000);
  }

  @Test
  void prunesOldArtifacts() throws IOException {
    service.answer(ok(WHOLE), ok(OTHER));

    fetch();
    fetch();

    assertThat(folder.toFile().list()).hasSize(1);
  }

  /** Promises the whole, sends the first half, and hangs up. */
  private static MockResponse.Builder cut() {
    return ok(FIRST)
        .setHeader("Content-Length", WHOLE.length())
        .addHeader("ETag", "\"1\"")
        .onResponseEnd(SocketEffect.ShutdownConnection.INSTANCE);
  }

  private static MockResponse.Builder rest(String body, int from) {
    return ok(body.substring(from))
        .code(206)
        .addHeader("Content-Range", "bytes " + from + "-21/22");
  }

  private String fetch() throws IOException {
    return fetch(service.url("/a"), WHOLE.length(), Optional.empty());
  }

  /** Each call stands for a new process: it shares only the folder with the last. */
  private String fetch(String url, long size, Optional<Manifest> promised) throws IOException {
    var downloader =
        new Downloader(
            service.catalog(), new ArtifactStore(folder, disk), service.retry, service.report);
    var target = new Target(App.HSM, Version.ZERO, url, size, "", List.of(), List.of());
    return Files.readString(downloader.fetch(target, promised, NO_IMAGE).file());
  }
}
