package lattice.tools.catalog;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.StandardOpenOption.APPEND;
import static java.nio.file.StandardOpenOption.CREATE;

import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;

/**
 * Writes whole lines from one thread of its own. A full disk or a reader that has stopped costs
 * lines, and never a request.
 */
final class LogWriter implements Consumer<String>, AutoCloseable {
  static final Path STANDARD_OUTPUT = Path.of("-");

  private static final int MAX_WAITING_LINES = 10_000;
  private static final Duration LONGEST_CLOSE = Duration.ofSeconds(5);

  /** Takes some bytes in one write. */
  interface Sink {
    void write(byte[] bytes) throws IOException;
  }

  private final Sink sink;
  private final Consumer<String> warnings;
  private final AtomicLong lost = new AtomicLong();
  private final ThreadPoolExecutor writer =
      new ThreadPoolExecutor(
          1,
          1,
          0,
          TimeUnit.SECONDS,
          new ArrayBlockingQueue<>(MAX_WAITING_LINES),
          (line, full) -> lost.incrementAndGet());
  private boolean failing;

  LogWriter(Sink sink, Consumer<String> warnings) {
    this.sink = sink;
    this.warnings = warnings;
  }

  /** A file is opened for each line, so that it can be rotated in any way, with no signal. */
  static LogWriter to(Path file, Consumer<String> warnings) {
    if (file.equals(STANDARD_OUTPUT)) {
      OutputStream out = new FileOutputStream(FileDescriptor.out);
      return new LogWriter(out::write, warnings);
    }
    Sink sink = bytes -> Files.write(file, bytes, CREATE, APPEND);
    try {
      sink.write(new byte[0]);
    } catch (IOException e) {
      throw Kind.USAGE.because("cannot write the log " + file, e);
    }
    return new LogWriter(sink, warnings);
  }

  @Override
  public void accept(String line) {
    writer.execute(() -> write(line));
  }

  @Override
  public void close() {
    writer.shutdown();
    try {
      writer.awaitTermination(LONGEST_CLOSE.toSeconds(), TimeUnit.SECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  /** A write that failed may have left half a line, which must not spoil the next. */
  private void write(String line) {
    try {
      sink.write(((failing ? "\n" : "") + line + "\n").getBytes(UTF_8));
      failing = false;
      if (writer.getQueue().isEmpty() && lost.get() > 0) {
        warnings.accept("the log has lost " + lost.getAndSet(0) + " line(s)");
      }
    } catch (IOException e) {
      if (!failing) {
        warnings.accept("cannot write the log, and serving without it: " + Failure.describe(e));
      }
      failing = true;
      lost.incrementAndGet();
    }
  }
}
