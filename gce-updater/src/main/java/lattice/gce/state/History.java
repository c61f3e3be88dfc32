package lattice.gce.state;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.MalformedException;

/** The latest attempts, one line of JSON each. It is only a record: nothing is decided from it. */
public record History(Path folder, Disk disk) {
  private static final int MAX_ATTEMPTS = 200;
  private static final int MAX_BYTES = 4 * 1024 * 1024;

  /** Oldest first. A damaged line is passed over. */
  public List<Attempt> read() throws IOException {
    return read(file());
  }

  private static List<Attempt> read(Path file) throws IOException {
    List<Attempt> attempts = new ArrayList<>();
    for (String line : linesOf(file)) {
      try {
        attempts.add(Attempt.fromJson(Json.parse(line)));
      } catch (MalformedException e) {
        // The other lines are still good.
      }
    }
    return attempts;
  }

  /** The latest pass, which may be an idle one that is not in the history. */
  public Optional<Attempt> last() throws IOException {
    Optional<Attempt> last = read().stream().reduce((older, newer) -> newer);
    List<Attempt> idle = read(idleFile());
    return last.map(stored -> idle.stream().filter(stored::repeats).findAny().orElse(stored));
  }

  /**
   * What an operator wants to hear: the latest pass that applied a release or failed on one. Any
   * other failure, such as an outage, counts only until the next pass.
   */
  public Optional<Attempt> latestOfNote() throws IOException {
    List<Attempt> attempts = read();
    return attempts.stream()
        .reduce((older, newer) -> newer)
        .filter(last -> !last.isIdle())
        .or(
            () ->
                attempts.stream().filter(Attempt::concernsRelease).reduce((older, newer) -> newer));
  }

  /** Consecutive idle passes are recorded once. A later one only leaves its time, with no sync. */
  public void add(Attempt attempt) throws IOException {
    List<Attempt> attempts = new ArrayList<>(read());
    if (attempt.isIdle()
        && !attempts.isEmpty()
        && attempt.repeats(attempts.get(attempts.size() - 1))) {
      disk.overwrite(idleFile(), lines(List.of(attempt)));
      return;
    }
    attempts.add(attempt);
    while (attempts.size() > MAX_ATTEMPTS) {
      attempts.remove(firstToDrop(attempts));
    }
    Files.deleteIfExists(idleFile());
    disk.write(file(), lines(attempts));
  }

  /** The oldest that is idle or that a later one repeats; or else the oldest of all. */
  private static int firstToDrop(List<Attempt> attempts) {
    return IntStream.range(0, attempts.size() - 1)
        .filter(
            i ->
                attempts.get(i).isIdle()
                    || attempts.subList(i + 1, attempts.size()).stream()
                        .anyMatch(attempts.get(i)::repeats))
        .findFirst()
        .orElse(0);
  }

  private static byte[] lines(List<Attempt> attempts) {
    return attempts.stream()
        .map(attempt -> Json.compact(attempt.toJson()) + "\n")
        .collect(joining())
        .getBytes(UTF_8);
  }

  private static List<String> linesOf(Path file) throws IOException {
    try (InputStream in = Files.newInputStream(file)) {
      return new String(in.readNBytes(MAX_BYTES), UTF_8).lines().toList();
    } catch (NoSuchFileException e) {
      return List.of();
    }
  }

  private Path idleFile() {
    return folder.resolve("idle.json");
  }

  private Path file() {
    return folder.resolve("history.jsonl");
  }
}
