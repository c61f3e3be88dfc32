package lattice.gce.fetch;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Optional;
import java.util.SplittableRandom;
import lattice.gce.state.Disk;

/**
 * The disk for records: the state, the history, the seals' numbers, hawkBit's ledger and the links.
 * The file {@code reserve} holds room for them against downloads and against other programs. A
 * write that fails is repeated with that room, and the reserve then takes back what is left.
 */
public record DiskBudget(Path folder, Disk disk) implements Disk {
  /** Enough to write the longest history anew, beside the old one. */
  public static final int RESERVE_BYTES = 256 * 1024;

  /** Makes the reserve as large as there is room for, and returns whether it has its full size. */
  public boolean fillReserve() {
    long missing = missingBytes();
    if (missing == 0) {
      return true;
    }
    byte[] filling = new byte[(int) missing];
    new SplittableRandom().nextBytes(filling); // a file system that compresses must store it all
    try (var file =
        FileChannel.open(reserve(), StandardOpenOption.CREATE, StandardOpenOption.APPEND)) {
      disk.append(file, ByteBuffer.wrap(filling));
      disk.sync(reserve());
      return true;
    } catch (IOException e) {
      return false;
    }
  }

  @Override
  public void write(Path file, byte[] bytes) throws IOException {
    withReserve(() -> disk.write(file, bytes));
  }

  @Override
  public void overwrite(Path file, byte[] bytes) throws IOException {
    withReserve(() -> disk.overwrite(file, bytes));
  }

  @Override
  public void link(Path link, Optional<Path> target) throws IOException {
    withReserve(() -> disk.link(link, target));
  }

  @Override
  public void sync(Path path) throws IOException {
    disk.sync(path);
  }

  @Override
  public void rename(Path from, Path to) throws IOException {
    disk.rename(from, to);
  }

  /** What a download may use. Room that the reserve lacks is not free. */
  @Override
  public long freeBytes(Path anywhere) {
    return Math.max(0, disk.freeBytes(folder) - missingBytes());
  }

  /** Java does not tell a full disk from other errors, so any error gets the second try. */
  private void withReserve(Operation write) throws IOException {
    try {
      write.run();
    } catch (IOException first) {
      if (!reserve().toFile().delete()) {
        throw first;
      }
      try {
        write.run();
      } catch (IOException second) {
        fillReserve();
        throw second;
      }
      fillReserve();
    }
  }

  private long missingBytes() {
    return Math.max(0, RESERVE_BYTES - reserve().toFile().length());
  }

  private Path reserve() {
    return folder.resolve("reserve");
  }
}
