package lattice.gce.source.seal;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import lattice.gce.state.Disk;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.release.PublicKey;

/**
 * The newest seal number that a device has seen from each key. A new key starts afresh, so whatever
 * number a leaked one has signed locks nobody out.
 */
public final class SeenSeals {
  private static final String FILE = "seals.json";
  private static final int FORMAT = 1;
  private static final int MAX_KEYS = 64;
  private static final int MAX_BYTES = 64 * 1024;

  private final Path folder;
  private final Optional<Disk> disk;

  /** By key, with the one that rose last at the end. */
  private ObjectNode newest = Json.object();

  /** With no disk, it stores nothing. Damage costs only the memory of seals that have gone by. */
  public SeenSeals(Path folder, Optional<Disk> disk, Consumer<String> warnings) {
    this.folder = folder;
    this.disk = disk;
    try {
      if (Files.exists(file())) {
        newest = read();
      }
    } catch (IOException | MalformedException e) {
      warnings.accept(
          "cannot read %s: %s; any seal that has not expired counts as the newest"
              .formatted(file(), Failure.describe(e)));
    }
  }

  /** 0 for a key that has not been seen. */
  public long newestFrom(PublicKey key) {
    return newest.path(key.toBase64()).asLong();
  }

  /** Returns once the number would survive a power cut. It writes only if one rises. */
  public void add(List<PublicKey> signers, long number) {
    List<PublicKey> rising = signers.stream().filter(key -> newestFrom(key) < number).toList();
    if (rising.isEmpty()) {
      return;
    }
    ObjectNode next = newest.deepCopy();
    for (PublicKey key : rising) {
      next.remove(key.toBase64());
      next.put(key.toBase64(), number);
    }
    while (next.size() > MAX_KEYS) {
      next.remove(next.fieldNames().next());
    }
    disk.ifPresent(to -> write(to, next));
    newest = next;
  }

  /** The checksum keeps a corrupt digit from passing for a number that no seal will reach. */
  private ObjectNode read() throws IOException {
    if (!Files.isRegularFile(file())) {
      throw new IOException("it is not a file");
    }
    try (InputStream in = Files.newInputStream(file())) {
      JsonNode json = Json.parse(in.readNBytes(MAX_BYTES));
      if (json.path("newest") instanceof ObjectNode numbers
          && checksum(numbers).equals(json.path("sha256").asText())) {
        return numbers;
      }
      if (Json.number(json, "format", Integer.MAX_VALUE) > FORMAT) {
        throw Kind.STORAGE.because(
            "cannot read " + file() + ": its format needs a newer program; use one, or remove it");
      }
      throw new MalformedException("it is damaged");
    }
  }

  private void write(Disk to, ObjectNode numbers) {
    ObjectNode json = Json.object().put("format", FORMAT).set("newest", numbers);
    try {
      to.prune(folder, entry -> !isInTheWay(entry));
      to.write(file(), Json.pretty(json.put("sha256", checksum(numbers))));
    } catch (IOException e) {
      throw Kind.STORAGE.because("cannot record the seal's number in " + file(), e);
    }
  }

  /** A draft that was left, or whatever has the file's name and could not be replaced. */
  private boolean isInTheWay(Path entry) {
    return entry.equals(file())
        ? Files.isDirectory(entry)
        : entry.getFileName().toString().equals(FILE + ".new");
  }

  private static String checksum(ObjectNode numbers) {
    return Sha256.of((FORMAT + " " + Json.compact(numbers)).getBytes(UTF_8)).hex();
  }

  private Path file() {
    return folder.resolve(FILE);
  }
}
