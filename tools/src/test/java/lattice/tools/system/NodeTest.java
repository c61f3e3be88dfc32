package lattice.tools.system;

import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;

/** The ground of the tests that need the packages of src/test/sdk. */
abstract class NodeTest extends SystemTest {
  static final Path SDK = Path.of("src/test/sdk").toAbsolutePath();

  @BeforeEach
  void installThePackages() throws IOException {
    needs(find("node").isPresent() && find("npm").isPresent(), "Node 20 and npm");
    needs(
        Integer.parseInt(start("node --version").await("v(\\d+)", LIMIT).group(1)) >= 20,
        "Node 20");
    try (FileChannel turn = FileChannel.open(Path.of("target/npm.lock"), CREATE, WRITE)) {
      turn.lock(); // test classes run in two processes
      // A file that is missing counts as the oldest.
      if (SDK.resolve("node_modules/.package-lock.json").toFile().lastModified()
          < SDK.resolve("package-lock.json").toFile().lastModified()) {
        npm("ci", "--prefer-offline", "--no-audit", "--no-fund");
      }
    }
  }

  void npm(String... words) throws IOException {
    List<String> command =
        new ArrayList<>(List.of("npm", "--prefix", SDK.toString(), "--no-update-notifier"));
    command.addAll(List.of(words));
    finish(0, bench.start(line -> {}, command));
  }
}
