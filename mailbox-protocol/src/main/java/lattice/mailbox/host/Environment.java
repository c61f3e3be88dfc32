package lattice.mailbox.host;

import java.util.Optional;

/** The process's environment variables. */
public final class Environment {
  private Environment() {}

  /** A variable, where empty counts as unset. */
  public static Optional<String> variable(String name) {
    return Optional.ofNullable(System.getenv(name)).filter(value -> !value.isEmpty());
  }
}
