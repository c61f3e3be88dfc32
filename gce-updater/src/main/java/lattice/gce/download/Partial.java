package lattice.gce.download;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.zip.GZIPInputStream;
import java.util.zip.ZipException;
import lattice.gce.catalog.Catalog.Resume;
import lattice.gce.catalog.ErrorPage;
import lattice.gce.state.Disk;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.MalformedException;

/**
 * A download in progress, and beside it a note of the server's validator and of how many bytes are
 * known to be on disk. A power cut can leave anything past that point, so a resume starts there.
 */
record Partial(Path file, Path note, Disk disk) {
  private static final int BUFFER_BYTES = 64 * 1024;

  /**
   * What there is to resume. Without a validator or a known hash, nothing could reveal a mix. The
   * last byte is asked for again, so that a whole file too is found out if it has been replaced.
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

  /** Opens the file for writing at this offset, and drops what lies past it. */
  FileChannel openAt(long offset) throws IOException {
    if (offset == 0) {
      discard();
      disk.sync(requireNonNull(file.getParent())); // the old note must not outlive its bytes
    }
    return FileChannel.open(file, StandardOpenOption.CREATE, StandardOpenOption.WRITE)
        .truncate(offset)
        .position(offset);
  }

  void checkpoint(long bytes, String validator, boolean whole) throws IOException {
    disk.sync(file);
    disk.write(
        note,
        Json.pretty(
            Json.object().put("bytes", bytes).put("validator", validator).put("whole", whole)));
  }

  byte[] head() throws IOException {
    try (InputStream in = Files.newInputStream(file)) {
      return in.readNBytes(ErrorPage.HEAD_BYTES);
    }
  }

  /** Replaces the file with its contents. If they are damaged or too long, it discards both. */
  boolean gunzip(long maxBytes) throws IOException {
    Files.deleteIfExists(note);
    disk.sync(requireNonNull(file.getParent()));
    Path plain = file.resolveSibling(file.getFileName() + ".plain");
    try (InputStream packed = Files.newInputStream(file);
        var in = new GZIPInputStream(packed);
        OutputStream out = Files.newOutputStream(plain)) {
      byte[] buffer = new byte[BUFFER_BYTES];
      long size = 0;
      for (int count; (count = in.read(buffer)) >= 0; out.write(buffer, 0, count)) {
        size += count;
        if (size > maxBytes) {
          throw new ZipException("it is too long");
        }
      }
    } catch (ZipException | EOFException e) {
      Files.deleteIfExists(plain);
      discard();
      return false;
    }
    disk.move(plain, file);
    return true;
  }

  void discard() throws IOException {
    Files.deleteIfExists(note);
    Files.deleteIfExists(file);
  }
}
