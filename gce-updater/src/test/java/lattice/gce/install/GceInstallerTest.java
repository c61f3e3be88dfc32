package lattice.gce.install;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import lattice.gce.download.Artifact;
import lattice.gce.report.Reporter;
import lattice.gce.state.Disk;
import lattice.gce.state.StateFile;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Envelope;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.Version;
import lattice.mailbox.terminal.ContentPrinter;
import lattice.mailbox.terminal.Terminal;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class GceInstallerTest {
  private static final Disk DISK = path -> {};

  @TempDir Path folder;
  private final ByteArrayOutputStream log = new ByteArrayOutputStream();
  private final Terminal terminal = new Terminal(log, log, false);
  private final Reporter report = new Reporter(terminal, false);

  @Test
  void switchesToTheNewReleaseAndKeepsOnlyTheOneBefore() throws IOException {
    for (String version : List.of("1.0.0", "2.0.0", "3.0.0")) {
      install(version, "true", "true");
    }

    assertThat(folder.resolve("current/artifact")).hasContent("contents of 3.0.0");
    assertThat(folder.resolve("previous/artifact")).hasContent("contents of 2.0.0");
    assertThat(folder.resolve("releases").toFile().list())
        .containsExactlyInAnyOrder("2.0.0", "3.0.0");
    assertThat(state().get().gce()).hasToString("3.0.0");
    assertThat(log.toString(UTF_8)).contains("| contents of 3.0.0");
  }

  @Test
  void aFailedHealthCheckRollsBackAndInstallsTheOldReleaseAgain() throws IOException {
    String command = "cat \"$LATTICE_ARTIFACT\" > '" + folder.resolve("installed") + "'";
    install("1.0.0", command, "true");

    assertThatThrownBy(() -> install("2.0.0", command, "echo ill; exit 3"))
        .hasMessage(
            "cannot apply GCE 2.0.0: the health check exited with 3, so the GCE was rolled back to 1.0.0");

    assertThat(folder.resolve("current/artifact")).hasContent("contents of 1.0.0");
    assertThat(folder.resolve("installed")).hasContent("contents of 1.0.0");
    assertThat(state().get().failures().orElseThrow().count()).isEqualTo(1);
    assertThat(log.toString(UTF_8)).contains("> ill");
  }

  @Test
  void missingStateIsNotTakenForANewDevice() throws IOException {
    install("1.0.0", "true", "true");
    Files.delete(folder.resolve("state.json"));
    Files.delete(folder.resolve("state.backup.json"));

    assertThatThrownBy(this::state).hasMessageContainingAll("is missing", "set-version");
    StateFile.setVersion(folder, DISK, Version.parse("1.0.0"), report::warn);
    install("2.0.0", "true", "true");
    assertThat(folder.resolve("previous/artifact")).hasContent("contents of 1.0.0");
  }

  @Test
  void saysWhenARollbackCouldNotUndoTheInstallCommand() throws IOException {
    assertThatThrownBy(() -> install("1.0.0", "true", "false"))
        .hasMessageContaining("is not undone");
    install("1.0.0", "true", "true");
    assertThatThrownBy(() -> install("2.0.0", "false", "true"))
        .hasMessageEndingWith("to 1.0.0 (but for that, the install command exited with 1)");
  }

  @Test
  void aCommandThatNeverEndsIsKilled() {
    var hook =
        new ShellHook("sleep 600", Duration.ofMillis(50), folder.resolve("pid"), report::note);

    assertThat(hook.run(folder, Version.ZERO)).contains("did not finish in 50ms");
  }

  @Test
  void installsAVersionAgainAfterSetVersion() throws IOException {
    install("1.0.0", "true", "true");
    StateFile.setVersion(folder, DISK, Version.ZERO, report::warn);

    assertThatThrownBy(() -> install("1.0.0", "true", "false")).hasMessageContaining("rolled back");
    assertThat(folder.resolve("current/artifact")).hasContent("contents of 1.0.0");
  }

  private void install(String version, String command, String check) throws IOException {
    Artifact artifact =
        Artifact.of(Files.writeString(folder.resolve("download"), "contents of " + version));
    var manifest = Manifest.of(App.GCE, Version.parse(version), artifact.size(), artifact.sha256());
    var printer = new ContentPrinter(terminal, ContentPrinter.Mode.AUTO);
    new GceInstaller(folder, DISK, state(), hook(command), hook(check), printer, report)
        .install(new Release(manifest, Envelope.sign(manifest, List.of()), artifact.file()));
  }

  private Optional<Hook> hook(String command) {
    return Optional.of(
        new ShellHook(command, Duration.ofMinutes(1), folder.resolve("pid"), report::note));
  }

  private StateFile state() {
    return StateFile.open(folder, DISK, report::warn);
  }
}
