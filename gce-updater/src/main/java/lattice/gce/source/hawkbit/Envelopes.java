package lattice.gce.source.hawkbit;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import lattice.gce.source.Source;
import lattice.gce.source.StaleOfferException;
import lattice.gce.state.Disk;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.host.Failure;
import lattice.mailbox.release.Envelope;

/**
 * The envelopes of the latest set, by their hashes. They are kept between passes, since hawkBit 0.3
 * logs each download in the action, and at 1,000 entries takes no more feedback.
 */
final class Envelopes {
  /** Twice what an envelope may have, so that its own parser has the last word. */
  private static final int MAX_BYTES = 16 * 1024;

  private final Path folder;
  private final Disk disk;
  private final DeviceApi api;
  private final Consumer<String> warnings;
  private final Map<String, byte[]> seen = new HashMap<>();
  private final Set<String> unstored = new HashSet<>();

  Envelopes(Path folder, Disk disk, DeviceApi api, Consumer<String> warnings) {
    this.folder = folder;
    this.disk = disk;
    this.api = api;
    this.warnings = warnings;
  }

  Optional<Envelope> of(Chunk chunk) throws IOException {
    if (chunk.envelope().isEmpty()) {
      return Optional.empty();
    }
    Chunk.Part part = chunk.envelope().get();
    byte[] bytes = seen.get(part.sha256().hex());
    if (bytes == null) {
      Optional<byte[]> stored = stored(part.sha256());
      bytes = stored.isPresent() ? stored.get() : download(part);
      seen.put(part.sha256().hex(), bytes);
    }
    return Optional.of(Envelope.parse(bytes));
  }

  /** Keeps what this pass has seen. A file is known by its hash, so it needs no sync. */
  void store() {
    if (unstored.isEmpty()) {
      return;
    }
    try {
      Files.createDirectories(folder);
      for (String name : unstored) {
        Files.write(folder.resolve(name), requireNonNull(seen.get(name)));
      }
    } catch (IOException e) {
      warnings.accept("cannot keep envelopes in " + folder + ": " + Failure.describe(e));
    }
    unstored.clear();
    disk.tidy(folder, seen::containsKey, warnings);
  }

  private Optional<byte[]> stored(Sha256 hash) {
    try (InputStream in = Files.newInputStream(folder.resolve(hash.hex()))) {
      return Optional.of(in.readNBytes(MAX_BYTES)).filter(bytes -> Sha256.of(bytes).equals(hash));
    } catch (IOException e) {
      return Optional.empty();
    }
  }

  private byte[] download(Chunk.Part part) throws IOException {
    if (part.size() > MAX_BYTES) {
      throw new MalformedException("its envelope has " + part.size() + " bytes, which is too many");
    }
    try (InputStream in = api.fetch(part.link(), Source.Resume.NOTHING).bytes()) {
      byte[] bytes = in.readNBytes(MAX_BYTES);
      if (!Sha256.of(bytes).equals(part.sha256())) {
        throw StaleOfferException.wrongBytes(
            "cannot download an envelope: it lacks the hash that hawkBit gives");
      }
      unstored.add(part.sha256().hex());
      return bytes;
    }
  }
}
