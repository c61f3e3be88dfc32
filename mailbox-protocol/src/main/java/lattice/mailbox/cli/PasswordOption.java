package lattice.mailbox.cli;

import java.nio.file.Path;
import java.util.Optional;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The password that goes with a catalog's {@code --user}. */
public final class PasswordOption {
  private static final String VARIABLE = "LATTICE_CATALOG_PASSWORD";

  @Option(
      names = "--password-file",
      paramLabel = "FILE",
      description = "A file with the password of --user. Default: the value of " + VARIABLE + ".")
  private @Nullable Path file;

  public Optional<Path> file() {
    return Optional.ofNullable(file);
  }

  /** Empty if there is no user. */
  public Optional<Supplier<Login>> loginOf(@Nullable String user) {
    return Login.renewable("--user", user, file, VARIABLE);
  }
}
