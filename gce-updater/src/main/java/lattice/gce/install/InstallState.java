package lattice.gce.install;

/** How far an install has come. {@link InstallTable} has the transitions. */
public enum InstallState {
  /** The release is in its folder, and nothing is stored yet. */
  STAGED(""),
  INSTALLING("installing"),
  /** The updater's next start runs the health check. */
  AWAITING_RESTART("restarting"),
  ROLLING_BACK("rolling-back"),
  /** The next pass tries the rollback again. */
  ROLLBACK_FAILED("rolling-back"),
  /** Only {@code --retry} tries the rollback again. */
  GIVEN_UP("rolling-back"),
  /** The old release runs after a restart, and the history does not say why yet. */
  FAILURE_UNREPORTED("restored"),
  /** The old release runs after a restart. */
  RESTORED("restored"),
  /** Closed, with the new version recorded. */
  COMMITTED(""),
  /** Closed, with the old version still recorded. */
  ABANDONED("");

  private final String stage;

  InstallState(String stage) {
    this.stage = stage;
  }

  /** Its name in the state file and in {@code status}; empty if it is never stored. */
  public String stage() {
    return stage;
  }

  /** While this is so, nothing else may be installed. */
  public boolean awaitsRestart() {
    return this == AWAITING_RESTART || this == FAILURE_UNREPORTED || this == RESTORED;
  }

  /** Whether {@code current} leads to the new release. */
  public boolean usesNewRelease() {
    return this == INSTALLING || this == AWAITING_RESTART || this == COMMITTED;
  }
}
