package lattice.mailbox.host;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import lattice.mailbox.host.Failure.Kind;

/** The folder that holds all state, and through which the three programs find each other. */
public record Home(Path root) {
  public Home {
    root = root.toAbsolutePath().normalize();
  }

  /** The home that the environment names, or else {@code lattice} under the XDG state folder. */
  public static Home standard() {
    return new Home(
        Environment.variable("LATTICE_HOME")
            .map(Path::of)
            .orElseGet(() -> stateFolder().resolve("lattice")));
  }

  private static Path stateFolder() {
    return Environment.variable("XDG_STATE_HOME")
        .map(Path::of)
        .filter(Path::isAbsolute)
        .orElseGet(() -> userFolder().resolve(".local/state"));
  }

  /** What a shell means by "~". Java's own idea of it ignores HOME. */
  public static Path userFolder() {
    String folder = Environment.variable("HOME").orElse(System.getProperty("user.home"));
    if (folder.equals("?")) { // Java's word for a user id with no entry
      throw Kind.USAGE.because("this user has no home folder; set HOME, or give --home");
    }
    return Path.of(folder);
  }

  public Path hsm() {
    return root.resolve("hsm");
  }

  public Path gce() {
    return root.resolve("gce");
  }

  /** The link to the simulator's pty. */
  public Path mailboxLink() {
    return root.resolve("mailbox");
  }

  /** Where a simulator that listens elsewhere leaves its address. */
  public Path mailboxAddressFile() {
    return root.resolve("mailbox.address");
  }

  public Path debugSocket() {
    return hsm().resolve("debug.sock");
  }

  public Path controlSocket() {
    return gce().resolve("control.sock");
  }

  /** Makes a folder, and any above it, that only this user can enter. */
  public static Path createPrivate(Path folder) {
    try {
      if (Files.isDirectory(folder)) {
        return folder;
      }
      return Files.createDirectories(
          folder,
          PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwx------")));
    } catch (IOException e) {
      throw Kind.STORAGE.because("cannot create the folder " + folder, e);
    }
  }
}
