package lattice.gce.cli;

import java.nio.file.Path;
import java.time.Duration;
import java.util.Optional;
import java.util.function.Supplier;
import lattice.gce.Inquiry;
import lattice.gce.UpdatePass;
import lattice.gce.catalog.Catalog;
import lattice.gce.download.ArtifactStore;
import lattice.gce.download.Downloader;
import lattice.gce.http.Retry;
import lattice.gce.install.GceInstaller;
import lattice.gce.install.Hook;
import lattice.gce.install.HsmInstaller;
import lattice.gce.install.ShellHook;
import lattice.gce.report.Reporter;
import lattice.gce.service.Updater;
import lattice.gce.state.Disk;
import lattice.gce.state.History;
import lattice.gce.state.StateFile;
import lattice.mailbox.cli.MailboxOptions;
import lattice.mailbox.cli.PrintOption;
import lattice.mailbox.cli.TrustOptions;
import lattice.mailbox.client.Mailbox;
import lattice.mailbox.release.TrustedKeys;
import lattice.mailbox.terminal.Terminal;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The options of a pass, and the wiring of one. */
final class PassOptions {
  @Mixin ConfigOption config = new ConfigOption();
  @Mixin MailboxOptions mailbox = new MailboxOptions();
  @Mixin CatalogOptions catalog = new CatalogOptions();
  @Mixin private TrustOptions trust = new TrustOptions();
  @Mixin private PrintOption print = new PrintOption();

  @Option(
      names = "--install-command",
      paramLabel = "CMD",
      description =
          "A shell command that installs $LATTICE_ARTIFACT on the GCE. Failure rolls back.")
  private @Nullable String installCommand;

  @Option(
      names = "--health-check",
      paramLabel = "CMD",
      description = "A shell command that judges the installed GCE release. Failure rolls back.")
  private @Nullable String healthCheck;

  @Option(
      names = "--command-timeout",
      paramLabel = "TIME",
      description = "The limit on each of those two. Default: 5m.")
  private Duration commandLimit = Duration.ofMinutes(5);

  /**
   * Checks the options, and joins the parts. GCE releases print their contents on {@code contents}.
   */
  Updater updater(Mailbox hsm, Reporter report, Terminal contents) {
    TrustedKeys keys = trust.keys();
    catalog.check(report::note);
    ShellHook.killOrphan(pidFile());
    Path folder = mailbox.home().gce();
    Supplier<UpdatePass> passes =
        () -> {
          StateFile state = StateFile.open(folder, Disk.REAL, report::warn);
          Catalog source = catalog.catalog(Optional.of(state.get()));
          Retry retry = CatalogOptions.retry(report::note);
          return new UpdatePass(
              new Inquiry(source, retry),
              new Downloader(
                  source, new ArtifactStore(folder.resolve("artifacts"), Disk.REAL), retry, report),
              new HsmInstaller(hsm, report),
              new GceInstaller(
                  folder,
                  Disk.REAL,
                  state,
                  hook(installCommand, report),
                  hook(healthCheck, report),
                  print.printer(contents),
                  report),
              state,
              keys,
              report);
        };
    return new Updater(passes, new History(folder, Disk.REAL), report);
  }

  private Optional<Hook> hook(@Nullable String command, Reporter report) {
    return Optional.ofNullable(command)
        .map(text -> new ShellHook(text, commandLimit, pidFile(), report::note));
  }

  private Path pidFile() {
    return mailbox.home().gce().resolve("command.pid");
  }
}
