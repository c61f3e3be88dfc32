package lattice.tools.chaos;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.ByteArrayInputStream;
import java.io.EOFException;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import java.util.random.RandomGenerator;
import lattice.gce.catalog.Catalog;
import lattice.gce.catalog.CatalogReply;
import lattice.gce.catalog.Offering;
import lattice.gce.catalog.Target;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Version;

/** A catalog in memory, whose connections break and whose operator can turn hostile. */
final class FlakyCatalog implements Catalog {
  private static final int MAX_READ_BYTES = 3000;

  /** How it misbehaves during a pass. */
  enum Mood {
    HONEST,
    UNRELIABLE,
    /** It changes a byte of every artifact. */
    TAMPERING,
    /** It leaves the prerequisites out. */
    SKIPPING
  }

  private final Releases releases;
  private final RandomGenerator random;
  private Mood mood = Mood.HONEST;

  FlakyCatalog(Releases releases, RandomGenerator random) {
    this.releases = releases;
    this.random = random;
  }

  void turn(Mood next) {
    mood = next;
  }

  @Override
  public List<Target> ask(Map<App, Version> installed) throws IOException {
    maybeBreak();
    ObjectNode reply =
        new Offering(releases.index(), installed, "", UnaryOperator.identity()).reply();
    if (mood == Mood.SKIPPING) {
      reply.path("targets").forEach(target -> ((ObjectNode) target).remove("PrereqUpdates"));
    }
    return CatalogReply.parse(Json.compact(reply).getBytes(UTF_8));
  }

  @Override
  public void vet(String url) {
    // Every URL here is a key of the releases' map.
  }

  @Override
  public Body fetch(String url, Resume resume) throws IOException {
    maybeBreak();
    byte[] bytes = releases.artifact(url);
    if (mood == Mood.TAMPERING) {
      bytes[random.nextInt(bytes.length)] ^= 1;
    }
    var rest = new ByteArrayInputStream(bytes, (int) resume.offset(), bytes.length);
    InputStream connection =
        new FilterInputStream(rest) {
          @Override
          public int read(byte[] into, int offset, int length) throws IOException {
            maybeBreak();
            return in.read(into, offset, Math.min(length, MAX_READ_BYTES));
          }
        };
    return new Body(connection, resume.offset(), "");
  }

  private void maybeBreak() throws IOException {
    if (mood == Mood.UNRELIABLE && random.nextInt(4) == 0) {
      throw new EOFException("the connection broke");
    }
  }
}
