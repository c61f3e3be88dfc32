package lattice.mailbox.host;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.Closeable;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A file that this process made and removes on closing, unless the name has passed to another's, as
 * it does when a home is deleted and made again.
 */
public final class OwnFile implements Closeable {
  private final Path path;
  private final @Nullable Object key;

  /** Holds the file open, or the system would give its inode number to the next file made. */
  private final Closeable holder;

  private boolean closed;

  /** Takes the file that {@code holder} has just made, and closes that in the end. */
  OwnFile(Path path, Closeable holder) throws IOException {
    this.path = path;
    this.key = keyOf(path);
    this.holder = holder;
  }

  /** Makes a file of this text, under a name that is free. */
  public static OwnFile write(Path path, String text) throws IOException {
    OutputStream out = Files.newOutputStream(path, StandardOpenOption.CREATE_NEW);
    try {
      out.write(text.getBytes(UTF_8));
      return new OwnFile(path, out);
    } catch (IOException e) {
      out.close();
      throw e;
    }
  }

  @Override
  public synchronized void close() throws IOException {
    try (holder) {
      if (!closed && Objects.equals(key, keyOf(path))) {
        Files.delete(path);
      }
    } catch (NoSuchFileException e) {
      // It went with its folder.
    } finally {
      closed = true;
    }
  }

  private static @Nullable Object keyOf(Path path) throws IOException {
    return Files.readAttributes(path, BasicFileAttributes.class, LinkOption.NOFOLLOW_LINKS)
        .fileKey();
  }
}
