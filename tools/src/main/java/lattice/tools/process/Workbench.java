package lattice.tools.process;

import java.io.Closeable;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.Stream;
import lattice.gce.state.Disk;
import lattice.mailbox.cli.Signals;
import lattice.mailbox.host.Environment;
import lattice.mailbox.host.Home;
import lattice.mailbox.host.Installation;
import lattice.mailbox.host.StoppedException;

/**
 * A temporary folder with a home in it, and the child processes that use that home. Closing it
 * stops the processes and deletes the folder.
 */
public final class Workbench implements Closeable {
  private final Path folder;
  private final Path launchers;
  private final Map<String, String> environment = new HashMap<>();
  private final Deque<Child> children = new ArrayDeque<>();
  private boolean closed;

  /** Takes ownership of the folder. The programs start through the scripts in {@code launchers}. */
  public Workbench(Path folder, Path launchers) {
    this.folder = folder;
    this.launchers = launchers;
    environment.put("LATTICE_HOME", home().root().toString());
  }

  /** A workbench for this installation's programs, which is also closed at Ctrl-C. */
  public static Workbench temporary() throws IOException {
    var bench = new Workbench(scratchFolder(), Installation.root().resolve("bin"));
    Signals.closeAtExit(bench);
    return bench;
  }

  /**
   * Creates a private folder in the system's temp folder, or under the standard home if that fails.
   */
  public static Path scratchFolder() throws IOException {
    try {
      return Files.createTempDirectory("lattice-");
    } catch (IOException e) {
      return Files.createTempDirectory(Home.createPrivate(Home.standard().root()), "scratch-");
    }
  }

  /** Whether the program is on the path. */
  public static boolean isInstalled(String program) {
    return Stream.of(Environment.variable("PATH").orElse("").split(File.pathSeparator, -1))
        .anyMatch(folder -> Files.isExecutable(Path.of(folder, program)));
  }

  public Path folder() {
    return folder;
  }

  public Home home() {
    return new Home(folder.resolve("home"));
  }

  public void setVariable(String name, String value) {
    environment.put(name, value);
  }

  /** Starts one of the three programs, or any other on the path, in the scratch folder. */
  public synchronized Child start(Consumer<String> echo, List<String> command) throws IOException {
    if (closed) {
      throw new StoppedException();
    }
    List<String> words = new ArrayList<>(command);
    if (Files.exists(launchers.resolve(words.get(0)))) {
      words.set(0, launchers.resolve(words.get(0)).toString());
    }
    var builder = new ProcessBuilder(words).directory(folder.toFile());
    // The user's own settings must not send these processes to a real catalog or port.
    builder
        .environment()
        .keySet()
        .removeIf(name -> name.startsWith("LATTICE_") && !name.equals("LATTICE_NO_CDS"));
    builder.environment().putAll(environment);
    children.push(new Child(builder, echo));
    return children.element();
  }

  public Child start(String... command) throws IOException {
    return start(line -> {}, List.of(command));
  }

  public synchronized boolean isClosed() {
    return closed;
  }

  @Override
  public synchronized void close() throws IOException {
    closed = true;
    while (!children.isEmpty()) {
      children.pop().stop();
    }
    Disk.REAL.prune(folder, entry -> false);
    Files.deleteIfExists(folder);
  }
}
