package lattice.gce.fetch;

import static java.nio.charset.StandardCharsets.UTF_8;
import static lattice.gce.pass.CatalogServer.ok;
import static lattice.gce.pass.CatalogServer.status;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import java.util.zip.GZIPOutputStream;
import lattice.gce.pass.CatalogServer;
import lattice.gce.source.Target;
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
  private static final String PAGE = "\n<!-- portal --><html><form>Sign in</form></html>";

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
    service.answer(gzipped(gzip(WHOLE)), status(200).chunkedBody(WHOLE, 3));

    assertThat(fetch()).isEqualTo(WHOLE);
    assertThat(fetch()).isEqualTo(WHOLE);
  }

  @Test
  void refusesABodyOfAnotherSize() {
    service.answer(ok(WHOLE.repeat(100_000)), ok(FIRST));

    assertThatThrownBy(this::fetch).hasMessageContaining("should have 22 bytes, and has 2200000");
    assertThatThrownBy(this::fetch).hasMessageContaining("should have 22 bytes, and has 11");
    service.answer(status(200).chunkedBody(WHOLE.repeat(1000), 1000));
    assertThatThrownBy(this::fetch).hasMessageContaining("should have 22 bytes, and has more");
    assertThat(folder).isEmptyDirectory();
    service.answerWith(request -> status(200).chunkedBody(FIRST, 4));
    assertThatThrownBy(this::fetch).hasMessageContaining("should have 22 bytes, and ends at 11");
    assertThatThrownBy(() -> fetch(service.url("/a"), 9L << 30, Optional.empty()))
        .hasMessageContaining("the limit is 8589934592");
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

  @ParameterizedTest
  @ValueSource(ints = {0, 100_000})
  void aSizeThatCannotFitIsRefusedBeforeAByteIsStored(int declared) {
    service.answerWith(request -> ok("x".repeat(100_000)));
    disk = withRoom(50_000);

    assertThatThrownBy(() -> fetch(service.url("/a"), declared, Optional.empty()))
        .hasMessageContaining("are needed, and 50000 are free");
    assertThat(folder).isEmptyDirectory();
    assertThat(service.server.getRequestCount()).isEqualTo(declared == 0 ? 1 : 0);
  }

  @Test
  void aBodyOfUnknownSizeThatFillsTheDiskIsDeleted() {
    service.answerWith(request -> status(200).chunkedBody("x".repeat(100_000), 1000));
    disk = withRoom(50_000);

    assertThatThrownBy(() -> fetch(service.url("/a"), 0, Optional.empty()))
        .hasMessageContaining("No space left");
    assertThat(folder).isEmptyDirectory();
  }

  @Test
  void aResumeNeedsRoomOnlyForTheRest() throws IOException {
    String half = "x".repeat(50_000);
    service.answer(
        cut().body(half).setHeader("Content-Length", 100_000),
        status(404),
        ok(half).code(206).addHeader("Content-Range", "bytes 50000-99999/100000"));
    disk = withRoom(120_000);
    assertThatThrownBy(() -> fetch(service.url("/a"), 100_000, Optional.empty()))
        .hasMessageContaining("404");

    assertThat(fetch(service.url("/a"), 100_000, Optional.empty())).hasSize(100_000);
  }

  @Test
  void withNoSizeItGoesOnToTheTotalThatASliceStates() throws IOException {
    service.answer(cut(), slice(11, 15), slice(15, 16), slice(16, 22));

    assertThat(fetch(service.url("/a"), 0, Optional.empty())).isEqualTo(WHOLE);
  }

  @ParameterizedTest
  @ValueSource(ints = {200, 206})
  void aFirstResponseThatIsOnlyASliceIsNotTheWhole(int code) throws IOException {
    service.answer(slice(0, 5).code(code).addHeader("ETag", "\"1\""), slice(5, 22));

    assertThat(fetch(service.url("/a"), 0, Optional.empty())).isEqualTo(WHOLE);
  }

  @Test
  void aSliceOfAnUnknownTotalIsNoEnd() throws IOException {
    service.answer(cut(), slice(11, 15).setHeader("Content-Range", "bytes 11-14/*"), ok(WHOLE));

    assertThat(fetch(service.url("/a"), 0, Optional.empty())).isEqualTo(WHOLE);
  }

  @Test
  void aBodyThatEndsOnlyByAHangUpMustComeTwiceAlike() throws IOException {
    Stream.of(FIRST, WHOLE, WHOLE)
        .forEach(
            body ->
                service.answer(
                    ok(body)
                        .removeHeader("Content-Length")
                        .onResponseEnd(SocketEffect.ShutdownConnection.INSTANCE)));

    assertThat(fetch(service.url("/a"), 0, Optional.empty())).isEqualTo(WHOLE);
  }

  @Test
  void aResumeNeedNotRepeatTheDate() throws Exception {
    String date = "Mon, 01 Jan 2024 00:00:00 GMT";
    service.answer(
        cut()
            .removeHeader("ETag")
            .addHeader("Last-Modified", date)
            .addHeader("Date", "Tue, 02 Jan 2024 00:00:00 GMT"),
        rest(WHOLE, 11));

    assertThat(fetch()).isEqualTo(WHOLE);
    service.server.takeRequest();
    assertThat(service.server.takeRequest().getHeaders().get("If-Range")).isEqualTo(date);
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 22, 49})
  void aLoginPageIsNoArtifactWhateverTheSize(int size) throws IOException {
    service.answer(ok(PAGE), status(200).chunkedBody(PAGE, 1), gzipped(gzip(PAGE)));

    for (int form = 0; form < (size == 22 ? 2 : 3); form++) {
      assertThatThrownBy(() -> fetch(service.url("/a"), size, Optional.empty()))
          .hasMessageContaining("a web page")
          .isInstanceOfSatisfying(
              Failure.class, failure -> assertThat(failure.kind().exitCode()).isEqualTo(3));
    }
  }

  @Test
  void aLoginPageDoesNotCostWhatHasCome() throws IOException {
    service.answer(cut(), ok(PAGE), rest(WHOLE, 11));

    assertThatThrownBy(() -> fetchSigned(WHOLE.getBytes(UTF_8))).hasMessageContaining("a web page");
    assertThat(fetchSigned(WHOLE.getBytes(UTF_8))).hasContent(WHOLE);
  }

  @Test
  void aPageThatWasSignedIsAnArtifact() throws IOException {
    service.answer(ok(PAGE).addHeader("Content-Type", "text/html"));

    assertThat(fetchSigned(PAGE.getBytes(UTF_8))).hasContent(PAGE);
  }

  @Test
  void aSignedGzIsTakenAsItIsSentOrUnwrappedOnce() throws IOException {
    byte[] archive = gzip(WHOLE);
    service.answer(gzipped(archive));
    assertThat(fetchSigned(archive)).hasBinaryContent(archive);

    byte[] other = gzip(OTHER);
    service.answer(gzipped(other).chunkedBody(new Buffer().write(other), 7));
    assertThat(fetchSigned(other)).hasBinaryContent(other);

    service.answer(gzipped(gzip(archive)));
    assertThat(fetchSigned(archive)).hasBinaryContent(archive);
  }

  @Test
  void aWholeDownloadIsKeptUnlessItHasBeenReplaced() throws Exception {
    service.answer(ok(WHOLE).addHeader("ETag", "\"1\""), rest(WHOLE, 21), ok(OTHER));

    assertThat(List.of(fetch(), fetch(), fetch())).containsExactly(WHOLE, WHOLE, OTHER);
    service.server.takeRequest();
    assertThat(service.server.takeRequest().getHeaders().get("Range")).isEqualTo("bytes=21-");
  }

  /** A disk with this much room beside the reserve, which these tests do not make. */
  private Disk withRoom(long bytes) {
    return new Disk() {
      @Override
      public void sync(Path path) {}

      @Override
      public long freeBytes(Path anywhere) {
        return DiskBudget.RESERVE_BYTES
            + bytes
            - Stream.of(folder.toFile().listFiles()).mapToLong(File::length).sum();
      }

      @Override
      public void append(FileChannel file, ByteBuffer more) throws IOException {
        if (more.remaining() > freeBytes(folder) - DiskBudget.RESERVE_BYTES) {
          throw new IOException("No space left on device");
        }
        Disk.super.append(file, more);
      }
    };
  }

  private static byte[] gzip(String text) throws IOException {
    return gzip(text.getBytes(UTF_8));
  }

  private static byte[] gzip(byte[] bytes) throws IOException {
    var packed = new ByteArrayOutputStream();
    try (var gzip = new GZIPOutputStream(packed)) {
      gzip.write(bytes);
    }
    return packed.toByteArray();
  }

  private static MockResponse.Builder gzipped(byte[] body) {
    return status(200).addHeader("Content-Encoding", "gzip").body(new Buffer().write(body));
  }

  private static MockResponse.Builder slice(int from, int to) {
    return ok(WHOLE.substring(from, to))
        .code(206)
        .addHeader("Content-Range", "bytes " + from + "-" + (to - 1) + "/22");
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

  private String fetch(String url, long size, Optional<Manifest> promised) throws IOException {
    Target target = Target.of(App.HSM, Version.ZERO, url, size, "");
    return Files.readString(fetch(promised.map(target::describedBy).orElse(target)));
  }

  private Path fetchSigned(byte[] artifact) {
    return fetch(
        Target.of(App.HSM, Version.ZERO, service.url("/a"), 0, "")
            .describedBy(Manifest.of(App.HSM, Version.ZERO, artifact.length, Sha256.of(artifact))));
  }

  /** Each call stands for a new process: it shares only the folder with the last. */
  private Path fetch(Target target) {
    var store = new ArtifactStore(folder, disk, service.report::warn);
    return new Download(service.catalog(), target, store, service.retry, service.report)
        .finish()
        .file();
  }
}
