package lattice.gce.fetch;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.OptionalLong;
import java.util.zip.GZIPInputStream;
import java.util.zip.ZipException;
import lattice.gce.source.ErrorPage;
import lattice.gce.source.Source.Body;
import lattice.gce.source.Source.Resume;
import lattice.gce.state.Disk;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.host.Failure.Kind;

/**
 * A download in progress. Beside it is a note of the server's validator, and of how many bytes are
 * known to be on disk. A power cut can leave anything past that point, so a resume starts there.
 *
 * <p>An error of the disk is thrown as a {@code Failure}, so that it is not retried as the
 * network's.
 */
record PartialFile(Path file, Path note, Disk disk) {
  private static final int BUFFER_BYTES = 64 * 1024;

  // A checkpoint costs a sync, so they grow rarer. A kill loses an eighth, within these bounds.
  private static final long LEAST_GAP_BYTES = 8 * 1024;
  private static final long MOST_GAP_BYTES = 4 * 1024 * 1024;

  private interface DiskCall<T> {
    T run() throws IOException;
  }

  /**
   * What there is to resume. Without a validator or a known hash, nothing could reveal a mix of two
   * artifacts. The last byte is asked for again, so that a replaced whole file is noticed too.
   */
  Resume resume(boolean hashIsKnown) {
    try {
      JsonNode json = Json.parse(Files.readAllBytes(note));
      long bytes = Json.number(json, "bytes", Files.size(file));
      boolean whole = json.path("whole").asBoolean();
      var resume = new Resume(Math.max(0, whole ? bytes - 1 : bytes), Json.text(json, "validator"));
      return hashIsKnown || !resume.validator().isEmpty() ? resume : Resume.NOTHING;
    } catch (IOException | MalformedException e) {
      return Resume.NOTHING;
    }
  }

  /** Whether its note says that more bytes are to come. */
  boolean isUnfinished() {
    try {
      return !Json.parse(Files.readAllBytes(note)).path("whole").asBoolean();
    } catch (IOException | MalformedException e) {
      return Files.exists(note);
    }
  }

  long length() {
    return file.toFile().length();
  }

  Artifact asArtifact() {
    return onDisk(0, () -> Artifact.of(file));
  }

  byte[] head() {
    return onDisk(
        0,
        () -> {
          try (InputStream in = Files.newInputStream(file)) {
            return in.readNBytes(ErrorPage.HEAD_BYTES);
          }
        });
  }

  void sync() {
    change(0, () -> disk.sync(file));
  }

  void discard() {
    change(
        0,
        () -> {
          Files.deleteIfExists(note);
          Files.deleteIfExists(file);
        });
  }

  /** Replaces the file with its contents. If they are damaged or too long, it discards both. */
  boolean gunzip(long maxBytes) {
    return onDisk(0, () -> tryGunzip(maxBytes));
  }

  /** Opens the file for a response's bytes, and drops what lies past their offset. */
  Writer writer(Body body, long expectedBytes) {
    return onDisk(expectedBytes - body.offset(), () -> new Writer(body, expectedBytes));
  }

  private boolean tryGunzip(long maxBytes) throws IOException {
    Files.deleteIfExists(note);
    disk.sync(folder());
    Path plain = file.resolveSibling(file.getFileName() + ".plain");
    try (InputStream packed = Files.newInputStream(file);
        var in = new GZIPInputStream(packed);
        FileChannel out = openAt(plain, 0)) {
      byte[] buffer = new byte[BUFFER_BYTES];
      for (int count = in.read(buffer); count >= 0; count = in.read(buffer)) {
        if (out.position() + count > maxBytes) {
          throw new ZipException("it is too long");
        }
        disk.append(out, ByteBuffer.wrap(buffer, 0, count));
      }
    } catch (IOException e) {
      Files.deleteIfExists(plain);
      discard();
      if (e instanceof ZipException || e instanceof EOFException) {
        return false;
      }
      throw e;
    }
    disk.move(plain, file);
    return true;
  }

  private static FileChannel openAt(Path path, long offset) throws IOException {
    return FileChannel.open(path, StandardOpenOption.CREATE, StandardOpenOption.WRITE)
        .truncate(offset)
        .position(offset);
  }

  private void change(long neededBytes, Disk.Operation operation) {
    onDisk(
        neededBytes,
        () -> {
          operation.run();
          return file;
        });
  }

  private <T> T onDisk(long neededBytes, DiskCall<T> call) {
    try {
      return call.run();
    } catch (IOException e) {
      String needed = neededBytes > 0 ? neededBytes + " more bytes are needed, and " : "";
      throw Kind.STORAGE.because(
          "cannot store the download in %s (%s%d are free)"
              .formatted(folder(), needed, disk.freeBytes(folder())),
          e);
    }
  }

  private Path folder() {
    return requireNonNull(file.getParent());
  }

  /** Appends one response, with checkpoints. */
  final class Writer implements AutoCloseable {
    private final String validator;
    private final long expectedBytes;
    private final long total;
    private final boolean isResumable;
    private final FileChannel channel;
    private long size;
    private long checkpointSize;

    private Writer(Body body, long expectedBytes) throws IOException {
      this.validator = body.validator();
      this.expectedBytes = expectedBytes;
      this.total = body.total().orElse(expectedBytes > 0 ? expectedBytes : Long.MAX_VALUE);
      // A server that compresses as it sends gives other bytes for a range.
      this.isResumable = !body.gzip() || body.total().equals(OptionalLong.of(expectedBytes));
      this.size = body.offset();
      this.checkpointSize = size;
      if (size == 0) {
        discard();
        disk.sync(folder()); // the old note must not outlive its bytes
      }
      this.channel = openAt(file, size);
    }

    long size() {
      return size;
    }

    void write(byte[] bytes, int count) {
      change(expectedBytes - size, () -> disk.append(channel, ByteBuffer.wrap(bytes, 0, count)));
      size += count;
      if (size - checkpointSize >= Math.max(LEAST_GAP_BYTES, Math.min(MOST_GAP_BYTES, size / 8))) {
        checkpoint();
      }
    }

    void checkpoint() {
      ObjectNode json = Json.object().put("bytes", isResumable ? size : 0);
      json.put("validator", validator).put("whole", size >= total);
      change(
          expectedBytes - size,
          () -> {
            disk.sync(file);
            disk.write(note, Json.pretty(json));
          });
      checkpointSize = size;
    }

    @Override
    public void close() throws IOException {
      channel.close();
    }
  }
}
