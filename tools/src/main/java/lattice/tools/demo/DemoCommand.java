package lattice.tools.demo;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.OptionalInt;
import java.util.UUID;
import lattice.mailbox.cli.Program.Action;
import lattice.mailbox.host.Clock;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.host.StoppedException;
import lattice.mailbox.terminal.Terminal;
import lattice.tools.process.Child;
import lattice.tools.process.Workbench;
import picocli.CommandLine.Command;

/** {@code lattice-tools demo}. */
@Command(
    name = "demo",
    description =
        "Runs a catalog, the simulator and the updater in a scratch folder, through noise, a power cut and a tampered release.",
    footer = "  lattice-tools demo")
public final class DemoCommand implements Action {
  private static final Duration STEP_LIMIT = Duration.ofMinutes(2);

  private final Terminal terminal = Terminal.standard();

  @Override
  public void run() throws IOException {
    Workbench bench = Workbench.temporary();
    try {
      tell(bench);
    } catch (Failure | IOException e) {
      Clock.allowForSignal();
      throw bench.isClosed() ? new StoppedException() : Failure.of(e);
    }
    bench.close();
    terminal.result("");
    terminal.result("The demo is over, and has cleaned up after itself.");
  }

  private void tell(Workbench bench) throws IOException {
    heading("1. Sign the sample releases, and start a catalog and an HSM that trusts the key");
    var releases = new DemoReleases(bench.folder());
    releases.publishSamples();
    bench.setVariable("LATTICE_CATALOG_PASSWORD", UUID.randomUUID().toString());
    Child catalog =
        start(bench, "catalog", "lattice-tools catalog serve releases --listen 0 --user lattice1");
    String url = catalog.await("ready at (\\S+)", STEP_LIMIT).group(1);
    start(bench, "hsm", "hsm-simulator --trust-key release.pub").await("ready", STEP_LIMIT);
    run(bench, "tools", 0, "lattice-tools hsm version");

    heading("2. Make the line slow and noisy, and plan a power cut");
    run(bench, "tools", 0, "lattice-tools fault baud 115200");
    run(bench, "tools", 0, "lattice-tools fault flip --bit-error-rate 1e-4");
    run(bench, "tools", 0, "lattice-tools fault cut-power --flash-op 90");

    heading("3. Update: prerequisites in order, and the HSM before the GCE");
    String update = "gce-updater --catalog " + url + " --user lattice1 --trust-key release.pub";
    run(bench, "gce", 0, update);

    heading("4. Publish HSM 0.19.0, and then tamper with its artifact");
    releases.publishTampered();
    run(bench, "gce", Kind.UNTRUSTED.exitCode(), update);

    heading("5. Read the version back over the mailbox");
    run(bench, "tools", 0, "lattice-tools hsm version");
  }

  private void heading(String text) {
    terminal.result("");
    terminal.result("== " + text);
  }

  private Child start(Workbench bench, String label, String command) throws IOException {
    terminal.result("$ " + command);
    return bench.start(
        line -> terminal.result("%-8s %s".formatted(label, line)), List.of(command.split(" ", -1)));
  }

  private void run(Workbench bench, String label, int expectedExitCode, String command)
      throws IOException {
    if (!start(bench, label, command)
        .awaitExit(STEP_LIMIT)
        .equals(OptionalInt.of(expectedExitCode))) {
      throw Kind.INTERNAL.because(
          "the demo failed: '" + command + "' should have exited with " + expectedExitCode);
    }
  }
}
