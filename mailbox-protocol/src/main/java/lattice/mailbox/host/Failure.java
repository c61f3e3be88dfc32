package lattice.mailbox.host;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystemException;
import java.nio.file.InvalidPathException;
import java.nio.file.NoSuchFileException;
import java.util.Arrays;
import java.util.Objects;
import lattice.mailbox.bytes.MalformedException;
import org.jspecify.annotations.Nullable;

/** The end of a command: one line that names the cause, and the exit code of its kind. */
public class Failure extends RuntimeException {
  /** The kinds, each with its exit code. */
  public enum Kind {
    /** A check that a tool makes did not hold, or the program has a bug. */
    INTERNAL(1),
    USAGE(2),
    CATALOG(3),
    UNTRUSTED(4),
    HSM(5),
    STORAGE(6);

    private final int exitCode;

    Kind(int exitCode) {
      this.exitCode = exitCode;
    }

    public int exitCode() {
      return exitCode;
    }

    public Failure because(String message) {
      return new Failure(this, message, null);
    }

    /** Reads as "what failed: why". */
    public Failure because(String whatFailed, Throwable cause) {
      return new Failure(this, whatFailed + ": " + describe(cause), cause);
    }

    public static Kind ofExitCode(int exitCode) {
      return Arrays.stream(values()).filter(k -> k.exitCode == exitCode).findAny().orElse(INTERNAL);
    }
  }

  /** What another try would bring, if nothing else were changed. */
  public enum Outlook {
    /** It may well succeed, as after a lost network. */
    PASSING,
    /** It may succeed, unless the same has happened a few times, as with a damaged download. */
    DOUBTFUL,
    LASTING
  }

  private final Kind kind;
  private final Outlook outlook;

  protected Failure(Kind kind, String message, @Nullable Throwable cause) {
    this(kind, Outlook.PASSING, message, cause);
  }

  protected Failure(Kind kind, Outlook outlook, String message, @Nullable Throwable cause) {
    super(message, cause);
    this.kind = kind;
    this.outlook = outlook;
  }

  /** Any exception as a failure, for the outermost catch of a command or a thread. */
  public static Failure of(Throwable thrown) {
    if (thrown instanceof Failure failure) {
      return failure;
    } else if (thrown instanceof MalformedException malformed) {
      return Kind.USAGE.because(malformed.getMessage());
    } else if (thrown instanceof InvalidPathException invalid) {
      return Kind.USAGE.because("cannot use a path", invalid);
    } else if (thrown instanceof StoppedException) {
      return Kind.INTERNAL.because(describe(thrown));
    } else if (thrown instanceof UncheckedIOException unchecked) {
      return of(requireNonNull(unchecked.getCause()));
    } else if (thrown instanceof FileSystemException file) {
      return Kind.STORAGE.because("cannot use " + file.getFile(), file);
    } else if (thrown instanceof IOException) {
      return Kind.STORAGE.because("cannot read or write", thrown);
    }
    return new Failure(Kind.INTERNAL, "internal error: " + thrown, thrown);
  }

  /** A cause in words, where Java would give only a class name or a path. */
  public static String describe(Throwable cause) {
    if (cause instanceof NoSuchFileException) {
      return "there is no such file";
    } else if (cause instanceof AccessDeniedException) {
      return "permission denied";
    } else if (cause instanceof FileAlreadyExistsException) {
      return "a file is in the way";
    } else if (cause instanceof FileSystemException file && file.getReason() != null) {
      return file.getReason();
    }
    return Objects.requireNonNullElse(cause.getMessage(), cause.getClass().getSimpleName());
  }

  public Kind kind() {
    return kind;
  }

  public Outlook outlook() {
    return outlook;
  }

  /** A plain failure of the same kind and words. */
  public Failure with(Outlook other) {
    return new Failure(kind, other, getMessage(), this);
  }

  public Failure lasting() {
    return with(Outlook.LASTING);
  }

  @Override
  public String getMessage() {
    return requireNonNull(super.getMessage());
  }
}
