package lattice.gce.download;

import java.io.ByteArrayInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.SequenceInputStream;
import java.util.Arrays;
import java.util.Optional;
import java.util.OptionalLong;
import lattice.gce.catalog.Catalog;
import lattice.gce.catalog.Catalog.Body;
import lattice.gce.catalog.Catalog.Resume;
import lattice.gce.catalog.ErrorPage;
import lattice.gce.catalog.StaleOfferException;
import lattice.gce.catalog.Target;
import lattice.gce.http.Retry;
import lattice.gce.report.Reporter;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.terminal.Progress;

/** One artifact on its way into a file, through as many responses as that takes. */
final class Download {
  /** The limit on any artifact, and so on one whose size the catalog does not give. */
  static final long MAX_BYTES = 1024 * 1024 * 1024;

  private static final int BUFFER_BYTES = 64 * 1024;
  private static final int MAX_UNFRAMED_COPIES = 4;

  /** Some servers cap what they send for one request. */
  private static final int MAX_SLICES = 20_000;

  private final Catalog catalog;
  private final Target target;
  private final Partial partial;
  private final Retry retry;
  private final Reporter report;

  /** Whether the response that began the file looked like an error page. */
  private boolean isPage;

  Download(Catalog catalog, Target target, Partial partial, Retry retry, Reporter report) {
    this.catalog = catalog;
    this.target = target;
    this.partial = partial;
    this.retry = retry;
    this.report = report;
  }

  /** An IOException here is the disk's. What is not the promised artifact is not kept. */
  Artifact finish() throws IOException {
    Optional<Artifact> whole =
        target
            .sha256()
            .filter(hash -> partial.file().toFile().length() == target.size())
            .flatMap(hash -> Artifact.matching(partial.file(), hash));
    Artifact artifact = whole.isPresent() ? whole.get() : fetch();
    if (isAsPromised(artifact)) {
      partial.disk().sync(partial.file());
      return artifact;
    }
    partial.discard();
    if (isPage) {
      throw page();
    }
    if (target.size() > 0 && artifact.size() != target.size()) {
      throw wrongSize(artifact.size() > target.size() ? "more" : String.valueOf(artifact.size()));
    }
    return artifact;
  }

  private Artifact fetch() throws IOException {
    Body last = receiveAll();
    Artifact artifact = unpacked(last);
    if (last.offset() > 0 && !isAsPromised(artifact)) {
      report.note(target.name() + " changed during its download; starting again");
      partial.discard();
      return unpacked(receiveAll());
    }
    return last.framed() || target.size() > 0 || target.sha256().isPresent()
        ? artifact
        : twiceAlike(artifact);
  }

  /** Where nothing states a size, only a second copy can show that the first was not cut short. */
  private Artifact twiceAlike(Artifact first) throws IOException {
    Artifact earlier = first;
    for (int copies = 2; copies <= MAX_UNFRAMED_COPIES; copies++) {
      partial.discard();
      Artifact again = unpacked(receiveAll());
      if (again.equals(earlier)) {
        return again;
      }
      earlier = again;
    }
    partial.discard();
    throw refuse(
        "nothing gives its size, and "
            + MAX_UNFRAMED_COPIES
            + " copies differ; give it a DownloadSize");
  }

  /** Returns the last response. */
  private Body receiveAll() {
    return retry.run(
        "cannot download " + target.name(),
        () -> resume().offset(),
        () -> {
          for (int slices = 1; ; slices++) {
            long before = resume().offset();
            Body body = catalog.fetch(target.url(), resume());
            if (slices == 1 && body.offset() > 0) {
              report.note(
                  "resuming the download of " + target.name() + " from byte " + body.offset());
            }
            long end = receive(body);
            long total = body.total().orElse(body.gzip() ? 0 : target.size());
            if (end >= total || end > limit(body)) {
              return body;
            }
            if (resume().offset() <= before || body.offset() != before) {
              throw new EOFException("it should have " + total + " bytes, and ends at " + end);
            }
            if (slices == MAX_SLICES) {
              throw Kind.CATALOG.because(
                  "cannot download " + target.name() + " in " + MAX_SLICES + " slices");
            }
          }
        });
  }

  private Resume resume() {
    return partial.resume(target.sha256().isPresent());
  }

  /** Adds a response to the file, and returns the file's size. */
  private long receive(Body body) throws IOException {
    try (InputStream rest = body.bytes()) {
      InputStream in = rest;
      if (body.offset() > 0) {
        checkContinues(body);
      } else {
        byte[] head = readHead(rest);
        checkBeginning(body, head);
        in = new SequenceInputStream(new ByteArrayInputStream(head), rest);
      }
      try (var out = new PartialWriter(partial, body, target.size())) {
        copy(in, out, limit(body));
        return out.size();
      }
    }
  }

  /** One read's worth, so that a connection that breaks at once loses nothing. */
  private static byte[] readHead(InputStream in) throws IOException {
    byte[] head = new byte[ErrorPage.HEAD_BYTES];
    return Arrays.copyOf(head, Math.max(0, in.read(head)));
  }

  private void checkContinues(Body body) throws IOException {
    boolean sizeIsRight =
        target.size() > 0
            ? body.total().orElse(target.size()) == target.size()
            : body.total().isPresent();
    if (!sizeIsRight) {
      partial.discard();
      throw new EOFException("its rest comes with another size, or none");
    }
  }

  /** Refuses the wrong thing before it overwrites what has come so far, where that can be told. */
  private void checkBeginning(Body body, byte[] head) {
    boolean otherSize =
        target.size() > 0 && !body.gzip() && body.total().orElse(target.size()) != target.size();
    isPage = isPage(head, body);
    if (isPage && (otherSize || target.sha256().isEmpty())) {
      throw page();
    }
    if (otherSize) {
      throw wrongSize(String.valueOf(body.total().orElseThrow()));
    }
  }

  /** Stops one byte past the limit, which is enough to know that the body is too long. */
  private void copy(InputStream in, PartialWriter out, long limit) throws IOException {
    byte[] buffer = new byte[BUFFER_BYTES];
    try {
      while (out.size() <= limit) {
        report.progress(new Progress("downloading " + target.name(), out.size(), target.size()));
        int count = in.read(buffer, 0, (int) Math.min(buffer.length, limit + 1 - out.size()));
        if (count < 0) {
          break;
        }
        out.write(buffer, count);
      }
    } catch (IOException | Failure e) {
      out.checkpoint();
      throw e;
    }
    out.checkpoint();
    if (out.size() > MAX_BYTES) {
      partial.discard();
      throw refuse("it goes on past the limit of " + MAX_BYTES + " bytes");
    }
  }

  /** Gzip makes what it cannot compress a little longer. */
  private long limit(Body body) {
    long size = target.size() > 0 ? target.size() : MAX_BYTES;
    return Math.min(MAX_BYTES, body.gzip() ? size + size / 100 + BUFFER_BYTES : size);
  }

  /** "Content-Encoding: gzip" may wrap the artifact, or only describe one that is itself a .gz. */
  private Artifact unpacked(Body body) throws IOException {
    Artifact asSent = Artifact.of(partial.file());
    boolean isPromised = target.size() > 0 || target.sha256().isPresent();
    boolean unpacks = body.gzip() && !(isPromised && isAsPromised(asSent));
    if (unpacks && !partial.gunzip(target.size() > 0 ? target.size() : MAX_BYTES)) {
      throw refuse("its gzip encoding is damaged, or holds more than its size");
    }
    isPage = isPage(partial.head(), body);
    return unpacks ? Artifact.of(partial.file()) : asSent;
  }

  private boolean isAsPromised(Artifact artifact) {
    return (target.size() == 0 || artifact.size() == target.size())
        && target.sha256().map(artifact.sha256()::equals).orElse(!isPage);
  }

  /** Of a body with just the right size, a wrong type is the likelier fault. */
  private boolean isPage(byte[] head, Body body) {
    return ErrorPage.is(
        head, body.total().equals(OptionalLong.of(target.size())) ? "" : body.contentType());
  }

  private Failure page() {
    return refuse(
        "its URL gives a web page, perhaps a login or an error page, and not the artifact");
  }

  private Failure wrongSize(String found) {
    return refuse("it should have " + target.size() + " bytes, and has " + found);
  }

  private Failure refuse(String reason) {
    return StaleOfferException.wrongBytes(
        Kind.CATALOG, "cannot download " + target.name() + ": " + reason);
  }
}
