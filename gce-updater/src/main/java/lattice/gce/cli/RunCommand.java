package lattice.gce.cli;

import java.io.Closeable;
import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Random;
import lattice.gce.pass.Updater;
import lattice.gce.relay.MailboxRelay;
import lattice.gce.report.Reporter;
import lattice.gce.service.Control;
import lattice.gce.service.Liveness;
import lattice.gce.service.Schedule;
import lattice.gce.service.Service;
import lattice.gce.service.Systemd;
import lattice.gce.source.hawkbit.HawkbitSource;
import lattice.mailbox.cli.LeadingOptions;
import lattice.mailbox.cli.Program.Action;
import lattice.mailbox.cli.Signals;
import lattice.mailbox.client.Mailbox;
import lattice.mailbox.host.Clock;
import lattice.mailbox.host.CommandSocket;
import lattice.mailbox.host.Durations;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.host.FolderLock;
import lattice.mailbox.host.Home;
import lattice.mailbox.terminal.Terminal;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;

/** {@code gce-updater run}. */
@Command(
    name = "run",
    description =
        "Runs as a service: one pass now, and then one at each interval. With --relay or --mqtt, it also relays wallet requests to the HSM.",
    footer = "  gce-updater run --interval 6h --relay 127.0.0.1:3000 --device-id demo")
@LeadingOptions({
  "--config",
  "--catalog",
  "--trust-key",
  "--mailbox",
  "--interval",
  "--install-command",
  "--health-check"
})
final class RunCommand implements Action {
  private static final Duration SHORTEST_INTERVAL = Duration.ofMillis(10);

  @Option(
      names = "--interval",
      paramLabel = "TIME",
      description =
          "The time between passes, varied at random by up to 10%%. Default: hawkBit's polling time, or 6h without hawkBit.")
  private Duration interval = Duration.ofHours(6);

  @Mixin private PassOptions options = new PassOptions();
  @Mixin private RelayOptions relays = new RelayOptions();
  @CommandLine.Spec private CommandSpec spec;

  @Override
  public void run() throws IOException {
    if (interval.compareTo(SHORTEST_INTERVAL) < 0) {
      throw Kind.USAGE.because(
          "--interval must be at least " + Durations.format(SHORTEST_INTERVAL));
    }
    if (options.hsm.speaksSmp() && relays.areWanted()) {
      throw Kind.USAGE.because(
          "--relay and --mqtt need the mailbox, and do not work with --protocol smp");
    }
    Terminal terminal = Terminal.standard();
    Home home = options.mailbox.home();
    var report = new Reporter(terminal, false);
    try (FolderLock lock = FolderLock.take(home.gce(), "gce-updater run");
        Signals.Interruptible stop = Signals.interruptThisThread(OptionalInt.of(0));
        Mailbox mailbox = options.mailbox.open(report::note)) {
      Updater updater =
          options.updater(
              options.chip(mailbox, report), report, options.printer(terminal).forLog());
      String deviceId = updater.deviceId();
      boolean isDefault = !spec.commandLine().getParseResult().hasMatchedOption("--interval");
      boolean followsHawkbit = isDefault && options.catalog.isHawkbit();
      var schedule =
          new Schedule(
              followsHawkbit ? HawkbitSource.DEFAULT_POLLING_TIME : interval,
              isDefault,
              new Random());
      var service = new Service(updater, schedule, report, Clock::nowNanos);
      var control =
          new Control(
              home,
              updater,
              report,
              Optional.of(service),
              Settings.of(spec, options),
              options.portSharing(mailbox));
      try (CommandSocket socket = CommandSocket.serve(home.controlSocket(), control)) {
        relays.start(new MailboxRelay(mailbox), deviceId, options.catalog, terminal);
        terminal.note(
            "gce-updater ready: a pass every "
                + (followsHawkbit ? "polling time" : Durations.format(interval)));
        var liveness =
            new Liveness(
                Thread.currentThread(),
                report::events,
                options.mailbox.patience(),
                Clock::nowNanos);
        try (Closeable feeding =
            new Systemd(System.getenv(), terminal::warn).announce(liveness::isAlive)) {
          service.run();
        }
      }
    }
  }
}
