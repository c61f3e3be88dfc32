package lattice.mailbox.cli;

import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Supplier;
import lattice.mailbox.host.Failure;

/**
 * What some files hold at present, for credentials that are replaced while a program runs. A fault
 * at the start is thrown. A later one may be a renewal caught half-way, so the last good value
 * stays, with one warning.
 */
public final class Renewable<T> implements Supplier<T> {
  private final List<Path> files;
  private final Supplier<T> read;
  private final Consumer<String> warnings;

  /** Contents, since a file's times are too coarse, and a device's clock may stand anywhere. */
  private List<Optional<ByteBuffer>> seen;

  private T value;

  private Renewable(List<Path> files, Supplier<T> read, Consumer<String> warnings) {
    this.files = files;
    this.read = read;
    this.warnings = warnings;
    seen = contentsOf(files);
    value = read.get();
  }

  /** {@code read} runs now, and again when one of the files has changed. A pipe is read once. */
  public static <T> Supplier<T> of(List<Path> files, Supplier<T> read, Consumer<String> warnings) {
    return new Renewable<>(
        files.stream().allMatch(Files::isRegularFile) ? files : List.of(), read, warnings);
  }

  @Override
  public synchronized T get() {
    List<Optional<ByteBuffer>> contents = contentsOf(files);
    if (!contents.equals(seen)) {
      seen = contents;
      try {
        value = read.get();
      } catch (Failure e) {
        warnings.accept(e.getMessage() + "; going on with what was read before");
      }
    }
    return value;
  }

  private static List<Optional<ByteBuffer>> contentsOf(List<Path> files) {
    return files.stream().map(Renewable::contentOf).toList();
  }

  private static Optional<ByteBuffer> contentOf(Path file) {
    try {
      return Optional.of(ByteBuffer.wrap(UserFiles.read(file, "", UserFiles.MAX_TEXT_BYTES)));
    } catch (Failure unreadable) {
      return Optional.empty();
    }
  }
}
