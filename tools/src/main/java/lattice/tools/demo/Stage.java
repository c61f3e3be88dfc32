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

/** Plays a story on the panel, and then leaves the device to the visitor. */
final class Stage {
  private static final Duration VISITOR_LIMIT = Duration.ofMinutes(10);
  private static final Duration ENCORE_LIMIT = Duration.ofHours(1);

  private final Workbench bench;
  private final Narrator narrator;
  private final Story story;
  private final AtomicInteger encores = new AtomicInteger();

  Stage(Workbench bench, Narrator narrator, Story story) {
    this.bench = bench;
    this.narrator = narrator;
    this.story = story;
  }

  /** Runs until the process ends. */
  void play() {
    Terminal terminal = Terminal.standard();
    try (var panel = new Panel(bench.home(), this::encore);
        var server = new PanelServer(new HostAndPort(HostAndPort.LOOPBACK, 0), panel)) {
      panel.beginStep("The demo begins");
      terminal.result(server.url());
      terminal.note("open that URL in a browser, and the demo begins");
      if (!server.awaitVisitor(VISITOR_LIMIT)) {
        throw Kind.USAGE.because("nobody opened the panel in " + Durations.format(VISITOR_LIMIT));
      }
      narrator.alsoTell(panel);
      String ending =
          tell(panel)
              + " Set a fault, then run an update: each brings a new release. Ctrl-C ends it";
      narrator.printHeading(ending);
      panel.endDemo(ending);
      server.serveUntilStopped();
    }
  }

  /** The visitor's own faults may end a story early, which is no reason to take the page away. */
  private String tell(Panel panel) {
    try {
      story.tell();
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

  private void encore() {
    try {
      Child updater = story.encore(encores.getAndIncrement());
      if (updater.awaitExit(ENCORE_LIMIT).orElse(-1) != 0) {
        throw Kind.USAGE.because(Narrator.errorOf(updater));
      }
    } catch (IOException e) {
      throw Failure.of(e);
    }
  }
}
