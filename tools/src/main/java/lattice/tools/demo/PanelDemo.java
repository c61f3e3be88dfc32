package lattice.tools.demo;

import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicInteger;
import lattice.mailbox.host.Clock;
import lattice.mailbox.host.Durations;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.terminal.Terminal;
import lattice.mailbox.transport.HostAndPort;
import lattice.tools.panel.Panel;
import lattice.tools.panel.PanelServer;
import lattice.tools.process.Child;
import lattice.tools.process.Workbench;

/** Runs a demo scenario on the panel, and then lets the user inject faults and run more updates. */
final class PanelDemo {
  private static final Duration VISITOR_LIMIT = Duration.ofMinutes(10);
  private static final Duration UPDATE_LIMIT = Duration.ofHours(1);

  private final Workbench bench;
  private final StepRunner runner;
  private final Scenario scenario;
  private final AtomicInteger extraUpdates = new AtomicInteger();

  PanelDemo(Workbench bench, StepRunner runner, Scenario scenario) {
    this.bench = bench;
    this.runner = runner;
    this.scenario = scenario;
  }

  /** Runs until the process ends. */
  void run() {
    Terminal terminal = Terminal.standard();
    try (var panel = new Panel(bench.home(), this::runExtraUpdate);
        var server = new PanelServer(new HostAndPort(HostAndPort.LOOPBACK, 0), panel)) {
      panel.beginStep("The demo begins");
      terminal.result(server.url());
      terminal.note("open that URL in a browser, and the demo begins");
      if (!server.awaitVisitor(VISITOR_LIMIT)) {
        throw Kind.USAGE.because(
            "nobody opened the panel in "
                + Durations.format(VISITOR_LIMIT)
                + "; run the demo again, and open its URL");
      }
      runner.showOn(panel);
      String ending =
          runScenario(panel)
              + " Set a fault, then run an update: each brings a new release. Ctrl-C ends it";
      runner.printHeading(ending);
      panel.endDemo(ending);
      server.serveUntilStopped();
    }
  }

  /**
   * Returns the closing caption. Faults that the user injects may end the scenario early, and the
   * page must stay up then.
   */
  private String runScenario(Panel panel) {
    try {
      scenario.run();
      return "Over to you.";
    } catch (Failure | IOException e) {
      Clock.allowForSignal();
      if (bench.isClosed() || Failure.of(e).kind() != Kind.INTERNAL) {
        throw Failure.of(e);
      }
      Terminal.standard().error(Failure.of(e).getMessage());
      panel.expectFailure(false);
      panel.fail(Failure.describe(e));
      return "The demo did not go as written.";
    }
  }

  private void runExtraUpdate() {
    try {
      Child updater = scenario.startExtraUpdate(extraUpdates.getAndIncrement());
      if (updater.awaitExit(UPDATE_LIMIT).orElse(-1) != 0) {
        throw Kind.USAGE.because(StepRunner.errorOf(updater));
      }
    } catch (IOException e) {
      throw Failure.of(e);
    }
  }
}
