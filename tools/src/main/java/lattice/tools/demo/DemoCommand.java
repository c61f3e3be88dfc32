package lattice.tools.demo;

import java.io.IOException;
import lattice.mailbox.cli.Program.Action;
import lattice.mailbox.host.Clock;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.StoppedException;
import lattice.mailbox.terminal.Terminal;
import lattice.tools.process.Workbench;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** {@code lattice-tools demo}. */
@Command(
    name = "demo",
    description =
        "Demonstrates an update on the simulator, with line noise, a power cut and a tampered release. It runs in a temporary folder.",
    footer = {
      "  lattice-tools demo",
      "  lattice-tools demo --panel",
      "  lattice-tools demo --chip"
    })
public final class DemoCommand implements Action {
  /**
   * The size of the newest HSM image. Its transfer takes 4 s in a terminal, and 14 s on the panel.
   */
  private static final int TERMINAL_IMAGE_BYTES = 48 * 1024;

  private static final int PANEL_IMAGE_BYTES = 160 * 1024;

  @Option(
      names = "--panel",
      description = "Show the demo in a browser, and keep running until Ctrl-C.")
  private boolean panel;

  @Option(
      names = "--chip",
      description =
          "Update real firmware on an emulated Cortex-M3. It needs a C toolchain and QEMU.")
  private boolean chip;

  private final Terminal terminal = Terminal.standard();

  @Override
  public void run() throws IOException {
    Workbench bench = Workbench.temporary();
    try {
      var runner = new StepRunner(bench, terminal);
      Scenario scenario =
          chip
              ? new ChipScenario(bench, runner)
              : new SimulatorScenario(
                  bench,
                  runner,
                  new DemoReleases(
                      bench.folder(), panel ? PANEL_IMAGE_BYTES : TERMINAL_IMAGE_BYTES));
      if (panel) {
        new PanelDemo(bench, runner, scenario).run();
      } else {
        scenario.run();
      }
      runner.end();
    } catch (Failure | IOException e) {
      Clock.allowForSignal();
      throw bench.isClosed() ? new StoppedException() : Failure.of(e);
    }
    bench.close();
    terminal.result("");
    terminal.result("The demo is over, and has cleaned up after itself.");
  }
}
