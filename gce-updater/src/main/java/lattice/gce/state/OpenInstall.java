package lattice.gce.state;

import java.util.List;
import java.util.Locale;
import lattice.mailbox.release.Version;

/**
 * A GCE install that has begun, and is neither committed nor undone.
 *
 * @param name its release's folder
 * @param commands the options of the commands that it began with, which it needs to end
 * @param checks how many health checks have begun since its restart
 * @param rollbacks how many rollbacks have begun and never returned
 * @param trouble why its rollback is unfinished, or a failure that is yet to be reported
 */
public record OpenInstall(
    String name, Stage stage, List<String> commands, int checks, int rollbacks, String trouble) {
  /** How far it has come. */
  public enum Stage {
    INSTALLING,
    /** The install command is done, and the updater's next start judges the release. */
    RESTARTING,
    ROLLING_BACK,
    /** The old release is back, and runs after a restart. */
    RESTORED;

    @Override
    public String toString() {
      return name().toLowerCase(Locale.ROOT).replace('_', '-');
    }
  }

  /** The version in a release folder's name. */
  public static Version versionOf(String folderName) {
    return Version.parse(folderName.replaceFirst("_.*", ""));
  }

  public Version version() {
    return versionOf(name);
  }

  public OpenInstall at(Stage next, String nextTrouble) {
    return new OpenInstall(name, next, commands, checks, rollbacks, nextTrouble);
  }

  public OpenInstall withChecks(int count) {
    return new OpenInstall(name, stage, commands, count, rollbacks, trouble);
  }

  public OpenInstall withRollbacks(int count) {
    return new OpenInstall(name, stage, commands, checks, count, trouble);
  }

  /** Where it stands, for people; {@code old} is the version that it started from. */
  public String describe(Version old) {
    return switch (stage) {
      case INSTALLING -> "the install of GCE " + version() + " has begun, and has not ended";
      case RESTARTING ->
          "GCE " + version() + " is waiting for a restart, and then for its health check";
      case ROLLING_BACK ->
          "the rollback from GCE " + version() + " to " + old + " is unfinished: " + trouble;
      case RESTORED -> "GCE " + old + " is put back, and waiting for a restart";
    };
  }
}
