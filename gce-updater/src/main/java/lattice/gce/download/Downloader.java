package lattice.gce.download;

import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.util.Optional;
import lattice.gce.catalog.Catalog;
import lattice.gce.catalog.Catalog.Body;
import lattice.gce.catalog.Catalog.Resume;
import lattice.gce.catalog.Target;
import lattice.gce.http.Retry;
import lattice.gce.report.Reporter;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.terminal.Progress;

/** Fetches artifacts in constant memory, resuming where that is safe. */
public record Downloader(Catalog catalog, ArtifactStore artifacts, Retry retry, Reporter report) {
  /** The limit on any artifact, and so on one whose size the catalog does not give. */
  private static final long MAX_BYTES = 1024 * 1024 * 1024;

  private static final int BUFFER_BYTES = 64 * 1024;

  /**
   * The target's artifact, of the declared size. Its hash is for the caller to judge. The artifact
   * with the hash {@code keep} survives the pruning that makes room for it.
   */
  public Artifact fetch(Target target, Optional<Manifest> promised, Sha256 keep) {
    Optional<Sha256> hash = promised.map(Manifest::sha256);
    Optional<Artifact> kept = hash.flatMap(artifacts::find);
    if (kept.isPresent()) {
      return kept.get();
    }
    long size = promised.map(Manifest::size).orElse(target.size());
    if (size > MAX_BYTES) {
      throw refuse(target, "it has " + size + " bytes, and the limit is " + MAX_BYTES);
    }
    Partial partial = artifacts.partialOf(target, keep);
    try {
      boolean resumed = download(target, size, partial, hash.isPresent());
      Artifact artifact = Artifact.of(partial.file());
      if (resumed && !hash.orElse(artifact.sha256()).equals(artifact.sha256())) {
        report.note(target.name() + " changed during its download; starting again");
        partial.discard();
        download(target, size, partial, false);
        artifact = Artifact.of(partial.file());
      }
      if (size > 0 && artifact.size() != size) {
        partial.discard();
        String found = artifact.size() > size ? "more" : String.valueOf(artifact.size());
        throw refuse(target, "it should have " + size + " bytes, and has " + found);
      }
      return artifacts.adopt(partial, artifact);
    } catch (IOException e) {
      throw PartialWriter.failure(partial, 0, e);
    }
  }

  /** Returns whether the file is made of more than one response. */
  private boolean download(Target target, long size, Partial partial, boolean hashIsKnown) {
    return retry.run(
        "cannot download " + target.name(),
        () -> partial.resume(hashIsKnown).offset(),
        () -> {
          Resume resume = partial.resume(hashIsKnown);
          if (size > 0 && resume.offset() == size) {
            return true;
          }
          Body body = catalog.fetch(target.url(), resume);
          try (InputStream in = body.bytes();
              var out = new PartialWriter(partial, body.offset(), body.validator(), size)) {
            if (body.offset() > 0) {
              report.note(
                  "resuming the download of " + target.name() + " from byte " + body.offset());
            }
            copy(target, size, in, out);
          }
          return body.offset() > 0;
        });
  }

  /** Stops one byte past the declared size, which is enough to know that the body is too long. */
  private void copy(Target target, long size, InputStream in, PartialWriter out)
      throws IOException {
    long limit = (size > 0 ? size : MAX_BYTES) + 1;
    long start = out.size();
    byte[] buffer = new byte[BUFFER_BYTES];
    try {
      while (out.size() < limit) {
        report.progress(new Progress("downloading " + target.name(), out.size(), size));
        int count = in.read(buffer, 0, (int) Math.min(buffer.length, limit - out.size()));
        if (count < 0) {
          break;
        }
        out.write(buffer, count);
      }
    } catch (IOException | Failure e) {
      out.checkpoint();
      throw e;
    }
    if (out.size() > MAX_BYTES) {
      throw refuse(target, "it goes on past the limit of " + MAX_BYTES + " bytes");
    }
    if (out.size() < size && out.size() > start) { // cut short, or the server caps its ranges
      out.checkpoint();
      throw new EOFException("it should have " + size + " bytes, and ends at " + out.size());
    }
  }

  private static Failure refuse(Target target, String reason) {
    return Kind.CATALOG.because("cannot download " + target.name() + ": " + reason);
  }
}
