package lattice.mailbox.host;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import lattice.mailbox.host.Failure.Kind;

/** One process's hold on a folder. The system ends it with the process, however that dies. */
public final class FolderLock implements Closeable {
  private static final String FILE = "lock";
  private static final int MAX_HOLDER_BYTES = 200;

  /** A process that opens and closes its own lock file loses the lock, so it asks here instead. */
  private static final Map<Path, String> HELD_HERE = new ConcurrentHashMap<>();

  private final FileChannel channel;

  private FolderLock(FileChannel channel) {
    this.channel = channel;
  }

  /** Takes the folder, or fails with the name of its holder. */
  public static FolderLock take(Path folder, String holder) {
    return tryTake(folder, holder).orElseThrow(() -> inUse(folder));
  }

  public static Optional<FolderLock> tryTake(Path folder, String holder) {
    Path file = Home.createPrivate(folder).resolve(FILE);
    try {
      FileChannel channel =
          FileChannel.open(file, StandardOpenOption.CREATE, StandardOpenOption.WRITE);
      if (channel.tryLock() == null) {
        channel.close();
        return Optional.empty();
      }
      String name = holder + " (process " + ProcessHandle.current().pid() + ")";
      channel.truncate(channel.write(ByteBuffer.wrap(name.getBytes(UTF_8))));
      HELD_HERE.put(folder, name);
      return Optional.of(new FolderLock(channel));
    } catch (IOException e) {
      throw Kind.STORAGE.because("cannot lock " + file, e);
    }
  }

  public static Failure inUse(Path folder) {
    String holder;
    try {
      holder = HELD_HERE.containsKey(folder) ? HELD_HERE.get(folder) : readHolder(folder);
    } catch (IOException e) {
      holder = "";
    }
    return Kind.STORAGE.because(
        "%s is in use by %s; let it finish, or stop it"
            .formatted(folder, holder.isEmpty() ? "another process" : holder));
  }

  private static String readHolder(Path folder) throws IOException {
    try (InputStream in = Files.newInputStream(folder.resolve(FILE))) {
      return new String(in.readNBytes(MAX_HOLDER_BYTES), UTF_8);
    }
  }

  @Override
  public void close() throws IOException {
    channel.close();
  }
}
