package lattice.gce.download;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.OptionalLong;
import lattice.gce.catalog.Catalog;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;

/**
 * Appends to a {@link Partial}, with checkpoints. A fault here is the disk's, not the network's.
 */
final class PartialWriter implements AutoCloseable {
  // A checkpoint costs a sync, so they grow rarer: a kill loses an eighth at most, within these
  // bounds.
  private static final long LEAST_GAP_BYTES = 8 * 1024;
  private static final long MOST_GAP_BYTES = 4 * 1024 * 1024;

  private final Partial partial;
  private final String validator;
  private final long expectedBytes;
  private final long total;
  private final boolean resumable;
  private final FileChannel channel;
  private long size;
  private long checkpointSize;

  PartialWriter(Partial partial, Catalog.Body body, long expectedBytes) {
    long offset = body.offset();
    this.partial = partial;
    this.validator = body.validator();
    this.expectedBytes = expectedBytes;
    this.total = body.total().orElse(expectedBytes > 0 ? expectedBytes : Long.MAX_VALUE);
    // A server that compresses as it sends gives other bytes for a range.
    this.resumable = !body.gzip() || body.total().equals(OptionalLong.of(expectedBytes));
    this.size = offset;
    this.checkpointSize = offset;
    try {
      this.channel = partial.openAt(offset);
    } catch (IOException e) {
      throw failure(partial, expectedBytes - offset, e);
    }
  }

  long size() {
    return size;
  }

  void write(byte[] bytes, int count) {
    try {
      for (ByteBuffer rest = ByteBuffer.wrap(bytes, 0, count); rest.hasRemaining(); ) {
        size += channel.write(rest);
      }
    } catch (IOException e) {
      throw failure(partial, expectedBytes - size, e);
    }
    if (size - checkpointSize >= Math.max(LEAST_GAP_BYTES, Math.min(MOST_GAP_BYTES, size / 8))) {
      checkpoint();
    }
  }

  void checkpoint() {
    try {
      partial.checkpoint(resumable ? size : 0, validator, size >= total);
    } catch (IOException e) {
      throw failure(partial, expectedBytes - size, e);
    }
    checkpointSize = size;
  }

  @Override
  public void close() throws IOException {
    channel.close();
  }

  static Failure failure(Partial partial, long neededBytes, IOException cause) {
    Path folder = requireNonNull(partial.file().getParent());
    String needed = neededBytes > 0 ? neededBytes + " more bytes are needed, and " : "";
    return Kind.STORAGE.because(
        "cannot store the download in %s (%s%d are free)"
            .formatted(folder, needed, folder.toFile().getUsableSpace()),
        cause);
  }
}
