package lattice.gce.fetch;

import java.io.ByteArrayInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.SequenceInputStream;
import java.util.Arrays;
import java.util.Optional;
import java.util.OptionalLong;
import lattice.gce.http.Retry;
import lattice.gce.report.Reporter;
import lattice.gce.source.ErrorPage;
import lattice.gce.source.Source;
import lattice.gce.source.Source.Body;
import lattice.gce.source.Source.Resume;
import lattice.gce.source.StaleOfferException;
import lattice.gce.source.Target;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.terminal.Progress;

/**
 * One artifact on its way into a file, in constant memory. One loop makes requests for as long as
 * the bytes advance. A download that cannot be finished for lack of room is deleted.
 */
final class Download {
  private static final long MAX_BYTES = Artifact.MAX_BYTES;

  private static final int BUFFER_BYTES = 64 * 1024;
  private static final int MAX_UNFRAMED_COPIES = 4;

  /** Some servers cap what they send for one request. */
  private static final int MAX_REQUESTS = 20_000;

  /** Room for the note beside the file, and for the last block of each. */
  private static final int OVERHEAD_BYTES = 12 * 1024;

  private final Source source;
  private final Target target;
  private final ArtifactStore artifacts;
  private final PartialFile partial;
  private final Retry retry;
  private final Reporter report;
  private final long firstOffset;

  private Retry.Tries tries;
  private boolean announcesResume = true;
  private boolean hasStartedAgain;
  private int unframedCopies;
  private Optional<Artifact> lastUnframedCopy = Optional.empty();

  /** Whether the response that began the file looked like an error page. */
  private boolean isPage;

  Download(Source source, Target target, ArtifactStore artifacts, Retry retry, Reporter report) {
    this.source = source;
    this.target = target;
    this.artifacts = artifacts;
    this.partial = artifacts.partialOf(target);
    this.retry = retry;
    this.report = report;
    this.firstOffset = resume().offset();
    this.tries = retry.begin("cannot download " + target.name(), firstOffset);
  }

  /**
   * The artifact, of the declared size. One with another hash is deleted, and left to the verifier
   * to refuse.
   */
  Artifact finish() {
    if (target.size() > MAX_BYTES) {
      throw Kind.CATALOG
          .because(
              "cannot download %s: it has %d bytes, and the limit is %d"
                  .formatted(target.name(), target.size(), MAX_BYTES))
          .lasting();
    }
    Artifact artifact =
        target
            .sha256()
            .filter(hash -> partial.length() == target.size())
            .flatMap(hash -> Artifact.matching(partial.file(), hash))
            .orElseGet(this::receiveAll);
    if (isAsPromised(artifact)) {
      partial.sync();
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

  /** Whether a resume would now start further on than this download did. */
  boolean hasAdvanced() {
    return resume().offset() > firstOffset;
  }

  private Artifact receiveAll() {
    requireRoomFor(target.size());
    for (int requests = 0; requests < MAX_REQUESTS; requests++) {
      try {
        Optional<Artifact> whole = request();
        if (whole.isPresent()) {
          return whole.get();
        }
      } catch (IOException e) {
        announcesResume = true;
        tries.failed(e, resume().offset());
      } catch (Failure e) {
        if (e.kind() == Kind.STORAGE && !hasRoomFor(Math.max(target.size(), partial.length()))) {
          partial.discard();
        }
        throw e;
      }
    }
    throw Kind.CATALOG.because(
        "cannot download " + target.name() + " in " + MAX_REQUESTS + " slices");
  }

  /** Asks for the rest of the file. Empty if another request is needed. */
  private Optional<Artifact> request() throws IOException {
    Resume before = resume();
    Body body = source.fetch(target.url(), before);
    if (announcesResume && body.offset() > 0) {
      report.note("resuming the download of " + target.name() + " from byte " + body.offset());
    }
    announcesResume = false;
    long end = receive(body);
    long total = body.total().orElse(body.gzip() ? 0 : target.size());
    if (end >= total || end > limit(body)) {
      return trusted(unpacked(body), body);
    }
    if (resume().offset() <= before.offset() || body.offset() != before.offset()) {
      throw new EOFException("it should have " + total + " bytes, and ends at " + end);
    }
    return Optional.empty();
  }

  /** Empty if the file may be a mix of two artifacts, or cut short, so that it must come again. */
  private Optional<Artifact> trusted(Artifact artifact, Body last) {
    if (last.offset() > 0 && !isAsPromised(artifact) && !hasStartedAgain) {
      report.note(target.name() + " changed during its download; starting again");
      hasStartedAgain = true;
      return startAgain();
    }
    // Where nothing states a size, only an equal second copy shows that the first was whole.
    boolean hasSize = last.framed() || target.size() > 0 || target.sha256().isPresent();
    if (hasSize || lastUnframedCopy.equals(Optional.of(artifact))) {
      return Optional.of(artifact);
    }
    if (++unframedCopies == MAX_UNFRAMED_COPIES) {
      partial.discard();
      throw refuse(
          "nothing gives its size, and "
              + MAX_UNFRAMED_COPIES
              + " copies differ; give it a DownloadSize");
    }
    lastUnframedCopy = Optional.of(artifact);
    return startAgain();
  }

  private Optional<Artifact> startAgain() {
    partial.discard();
    tries = retry.begin("cannot download " + target.name(), 0);
    return Optional.empty();
  }

  private Resume resume() {
    return partial.resume(target.sha256().isPresent());
  }

  /** The downloads of later steps give way to this one. */
  private void requireRoomFor(long size) {
    if (!hasRoomFor(size)) {
      artifacts.deleteDownloadsAfter(target);
    }
    if (!hasRoomFor(size)) {
      partial.discard();
      throw Kind.STORAGE.because(
          "cannot store the download in %s (%d more bytes are needed, and %d are free); make room there"
              .formatted(artifacts.folder(), size + OVERHEAD_BYTES, artifacts.freeBytes()));
    }
  }

  private boolean hasRoomFor(long size) {
    return size - partial.length() + OVERHEAD_BYTES <= artifacts.freeBytes();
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
      if (target.size() == 0) {
        requireRoomFor(Math.min(MAX_BYTES, body.total().orElse(0)));
      }
      try (PartialFile.Writer out = partial.writer(body, target.size())) {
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
  private void copy(InputStream in, PartialFile.Writer out, long limit) throws IOException {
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
  private Artifact unpacked(Body body) {
    Artifact asSent = partial.asArtifact();
    boolean isPromised = target.size() > 0 || target.sha256().isPresent();
    boolean unpacks = body.gzip() && !(isPromised && isAsPromised(asSent));
    if (unpacks && !partial.gunzip(target.size() > 0 ? target.size() : MAX_BYTES)) {
      throw refuse("its gzip encoding is damaged, or holds more than its size");
    }
    isPage = isPage(partial.head(), body);
    return unpacks ? partial.asArtifact() : asSent;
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
    return StaleOfferException.wrongBytes("cannot download " + target.name() + ": " + reason);
  }
}
