package lattice.tools.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;
import lattice.tools.process.Child;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;

/**
 * The ground of the tests on a Debian board: a container with systemd as its first process, and no
 * network. It is the publisher's machine too, with the tarball in /opt/lattice.
 */
@Tag("slow")
abstract class BoardTest extends SystemTest {
  static final String CONFIGURATION = "/etc/lattice/gce-updater.conf";
  private static final String BOOTED = "Startup finished";

  private Child power;
  private int readCharacters;

  @Override
  String folderName() {
    return "board";
  }

  @BeforeEach
  void powerOn() throws IOException {
    String root = System.getProperty("board.root", "");
    needs(
        !root.isEmpty() && find("systemd-nspawn").isPresent(),
        "systemd-nspawn, and as -Dboard.root a folder that .ci/board-root made");
    Path fixtures = Path.of("src/test/board").toAbsolutePath();
    String home = Files.createDirectories(bench.folder().resolve("changes/root")).toString();
    finish(0, bench.start("cp", "-r", fixtures + "/.", debianPackage().toString(), home));
    Files.createDirectory(bench.folder().resolve("changes/opt"));
    unpackDistribution("changes/opt/lattice");
    power =
        bench.start(
            "unshare", "--mount", fixtures + "/power-on.sh", root, bench.folder().toString());
    awaitLog(BOOTED);
    board("chmod 700 /root; echo 127.0.0.1 localhost $(uname -n) >>/etc/hosts");
    board("ln -s /opt/lattice/bin/lattice-tools /usr/local/bin");
    overrideUnit("RestartSec=100ms");
  }

  /** Runs shell commands as root on the board, all of which must succeed. */
  String board(String script) throws IOException {
    return board(0, script);
  }

  String board(int exitCode, String script) throws IOException {
    Child shell = startOnBoard(script);
    assertThat(shell.awaitExit(LIMIT))
        .as(() -> script + "\n" + shell.output() + "\nThe journal:\n" + power.output())
        .hasValue(exitCode);
    return shell.output();
  }

  Child startOnBoard(String script) throws IOException {
    String enter = "nsenter --all --target %d env -i -C /root HOME=/root PATH=%s sh -ec \"$0\"";
    String path = "/usr/local/bin:/usr/sbin:/usr/bin";
    return bench.start("sh", "-c", "exec " + enter.formatted(systemd().pid(), path), script);
  }

  /** Puts a file into root's home on the running board. */
  void copyToBoard(Path file, String name) throws IOException {
    Files.copy(file, Path.of("/proc/" + systemd().pid(), "root/root", name));
  }

  private ProcessHandle systemd() {
    return power.process().children().flatMap(ProcessHandle::children).findAny().orElseThrow();
  }

  /** Waits for these texts in the journal, in order, and after all that were waited for before. */
  void awaitLog(String... texts) {
    for (String text : texts) {
      String expression = "(?s)\\A.{%d}.*?%s".formatted(readCharacters, Pattern.quote(text));
      try {
        readCharacters = power.await(expression, LIMIT).end();
      } catch (RuntimeException e) {
        throw new AssertionError("no '" + text + "' in the journal:\n" + power.output(), e);
      }
    }
  }

  /** The blocks of commands under a heading of the manual's page, word for word. */
  static List<String> page(String heading) throws IOException {
    String section =
        Files.readString(Path.of("../docs/board.md"))
            .split("\n## " + heading + "\n", 2)[1]
            .split("\n## ", 2)[0];
    return Pattern.compile("(?s)```sh\n(.*?)```")
        .matcher(section)
        .results()
        .map(block -> block.group(1))
        .toList();
  }

  void publishFirstRelease() throws IOException {
    board(page("The first update").get(0));
    board("./add-catalog-and-hsm.sh");
  }

  String makeFirstUpdate() throws IOException {
    publishFirstRelease();
    return board(page("The first update").get(1));
  }

  /** Has the service install a GCE release once. From the catalog, it would try three times. */
  void offerOnce(String file, String version) throws IOException {
    board(
        "lattice-tools catalog publish /srv/%2$s %1$s --app GCE --version %2$s --key release.key"
            .formatted(file, version));
    startOnBoard("gce-updater update --catalog /srv/" + version);
  }

  void overrideUnit(String setting) throws IOException {
    board(
        """
        mkdir -p /etc/systemd/system/gce-updater.service.d
        printf '[Service]\\n%%s\\n' '%s' >/etc/systemd/system/gce-updater.service.d/%s.conf
        systemctl daemon-reload
        """
            .formatted(setting, setting.replaceFirst("=.*", "")));
  }

  String unit(String property) throws IOException {
    return board("systemctl show gce-updater --value --property " + property);
  }
}
