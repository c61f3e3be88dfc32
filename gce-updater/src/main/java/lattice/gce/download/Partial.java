package lattice.gce.download;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import lattice.gce.catalog.Catalog.Resume;
import lattice.gce.state.Disk;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.MalformedException;

/**
 * A download in progress, and beside it a note of the server's validator and of how many bytes are
 * known to be on disk. A power cut can leave anything past that point, so a resume starts there.
 */
record Partial(Path file, Path note, Disk disk) {
  /** What there is to resume. Without a validator or a signed hash, nothing could reveal a mix. */
  Resume resume(boolean hashIsKnown) {
    try {
      JsonNode json = Json.parse(Files.readAllBytes(note));
      var resume =
          new Resume(Json.number(json, "bytes", Files.size(file)), Json.text(json, "validator"));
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

  void checkpoint(long bytes, String validator) throws IOException {
    disk.sync(file);
    disk.write(note, Json.pretty(Json.object().put("bytes", bytes).put("validator", validator)));
  }

  void discard() throws IOException {
    Files.deleteIfExists(note);
    Files.deleteIfExists(file);
  }
}
