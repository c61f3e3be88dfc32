package lattice.gce.state;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.MalformedException;

/** The latest attempts, one line of JSON each. It is only a record: nothing is decided from it. */
public record History(Path folder, Disk disk) {
  private static final int MAX_ATTEMPTS = 200;
  private static final int MAX_BYTES = 4 * 1024 * 1024;

  /** Oldest first. A damaged line is passed over. */
  public List<Attempt> read() throws IOException {
    List<Attempt> attempts = new ArrayList<>();
    for (String line : lines()) {
      try {
        attempts.add(Attempt.fromJson(Json.parse(line)));
      } catch (MalformedException e) {
        // The other lines are still good.
      }
    }
    return attempts;
  }

  public void add(Attempt attempt) throws IOException {
    List<String> lines = new ArrayList<>(lines());
    lines.add(Json.compact(attempt.toJson()));
    List<String> latest = lines.subList(Math.max(0, lines.size() - MAX_ATTEMPTS), lines.size());
    disk.write(file(), (String.join("\n", latest) + "\n").getBytes(UTF_8));
  }

  private List<String> lines() throws IOException {
    try (InputStream in = Files.newInputStream(file())) {
      return new String(in.readNBytes(MAX_BYTES), UTF_8).lines().toList();
    } catch (NoSuchFileException e) {
      return List.of();
    }
  }

  private Path file() {
    return folder.resolve("history.jsonl");
  }
}
