package lattice.gce.command;

/** What a command is for. */
public enum Role {
  INSTALL("--install-command", "the install command"),
  HEALTH_CHECK("--health-check", "the health check"),
  ROLLBACK("--rollback-command", "the rollback command"),
  RESTART("--restart-command", "the restart command"),
  INSTALL_WHEN("--install-when", "the --install-when command");

  private final String option;
  private final String words;

  Role(String option, String words) {
    this.option = option;
    this.words = words;
  }

  public String option() {
    return option;
  }

  @Override
  public String toString() {
    return words;
  }
}
