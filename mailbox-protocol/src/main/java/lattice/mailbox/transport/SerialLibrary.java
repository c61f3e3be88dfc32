package lattice.mailbox.transport;

import com.fazecast.jSerialComm.SerialPort;
import com.fazecast.jSerialComm.SerialPortThreadFactory;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.Properties;
import java.util.stream.Stream;

/**
 * Loads jSerialComm where it can do no harm. As it loads, it empties a folder under the temp folder
 * and one under the user's home, following links. Unless it is told where its native code is, it
 * also runs what it finds in them, and unpacks a copy that anyone may write to.
 */
final class SerialLibrary {
  private static final String TEMP = "java.io.tmpdir";
  private static final String HOME = "user.home";

  /** The launchers set this. */
  private static final String NATIVE_CODE = "jSerialComm.library.path";

  /** Nothing can be found, made or deleted below this. */
  private static final Path NOWHERE = Path.of("/dev/null");

  private static boolean loaded;

  private SerialLibrary() {}

  static synchronized void load() throws IOException {
    if (loaded) {
      return;
    }
    SerialPortThreadFactory.set(SerialLibrary::quietThread);
    if (System.getProperty(NATIVE_CODE) != null) {
      loadIn(NOWHERE);
      return;
    }
    Path scratch = Files.createTempDirectory("lattice");
    try {
      loadIn(scratch);
    } finally {
      try (Stream<Path> unpacked = Files.walk(scratch)) {
        unpacked.sorted(Comparator.reverseOrder()).forEach(file -> file.toFile().delete());
      }
    }
  }

  /** The library has no setting for either folder, so both properties change for a moment. */
  private static void loadIn(Path folder) {
    Properties system = System.getProperties();
    Object temp = system.setProperty(TEMP, folder.toString());
    Object home = system.setProperty(HOME, folder.toString());
    try {
      SerialPort.getVersion();
      loaded = true;
    } finally {
      system.put(TEMP, temp);
      system.put(HOME, home);
    }
  }

  /** Its shutdown hook throws where the native code did not load, which has been reported. */
  private static Thread quietThread(Runnable work) {
    var thread = new Thread(work, "serial library");
    thread.setUncaughtExceptionHandler((failed, thrown) -> {});
    return thread;
  }
}
