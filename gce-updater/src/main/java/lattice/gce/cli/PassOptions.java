package lattice.gce.cli;

import java.nio.file.Path;
import java.util.Optional;
import java.util.function.Function;
import lattice.gce.HsmSide;
import lattice.gce.Identity;
import lattice.gce.Inquiry;
import lattice.gce.Orders;
import lattice.gce.RefusedDownload;
import lattice.gce.UpdatePass;
import lattice.gce.catalog.Catalog;
import lattice.gce.command.Commands;
import lattice.gce.download.ArtifactStore;
import lattice.gce.download.Downloader;
import lattice.gce.http.Retry;
import lattice.gce.install.GceInstaller;
import lattice.gce.install.HsmInstaller;
import lattice.gce.install.Restart;
import lattice.gce.install.Shelf;
import lattice.gce.report.Reporter;
import lattice.gce.service.Updater;
import lattice.gce.state.Disk;
import lattice.gce.state.History;
import lattice.gce.state.State;
import lattice.gce.state.StateFile;
import lattice.mailbox.cli.MailboxOptions;
import lattice.mailbox.cli.PrintOption;
import lattice.mailbox.cli.TrustOptions;
import lattice.mailbox.client.Mailbox;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.release.Hardware;
import lattice.mailbox.release.TrustedKeys;
import lattice.mailbox.terminal.ContentPrinter;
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
  @Mixin SealOptions seal = new SealOptions();
  @Mixin private PrintOption print = new PrintOption();
  @Mixin private InstallOptions install = new InstallOptions();

  @Option(
      names = "--hardware",
      paramLabel = "NAME",
      description = "This board's hardware id. With none, it takes no release that names any.")
  private @Nullable Hardware hardware;

  TrustedKeys keys() {
    return trust.keys();
  }

  /** Fails for options that could never work, and returns what they make of this GCE. */
  Identity check(Reporter report) {
    TrustedKeys keys = keys();
    if (!seal.keys().isEmpty() && catalog.isHawkbit()) {
      throw Kind.USAGE.because(
          "hawkBit carries no seal; give --seal-key or --hawkbit, but not both");
    }
    install.check(report::warn);
    catalog.check(mailbox.home().gce(), report::note);
    return new Identity(keys, Optional.ofNullable(hardware));
  }

  /** Where one pass gets its releases. With no disk, it stores nothing. */
  Catalog source(State state, Optional<Path> insteadOfOwn, Optional<Disk> disk, Reporter report) {
    Path gce = mailbox.home().gce();
    String id = catalog.deviceId(Optional.of(state));
    return seal.guard(
        catalog.catalog(gce, state, insteadOfOwn, report::warn), id, gce, disk, report);
  }

  /** How GCE releases print their contents. */
  ContentPrinter printer(Terminal terminal) {
    return print.printer(terminal);
  }

  /** Checks the options, and joins the parts. */
  Updater updater(Mailbox hsm, Reporter report, ContentPrinter printer) {
    Identity identity = check(report);
    Path folder = mailbox.home().gce();
    var artifacts = new ArtifactStore(folder.resolve("artifacts"), Disk.REAL, report::warn);
    var shelf = new Shelf(folder, Disk.REAL, report::warn);
    var refused = new RefusedDownload();
    Restart restart = install.restart();
    Function<Orders, UpdatePass> passes =
        orders -> {
          StateFile state = StateFile.open(folder, Disk.REAL, report::warn);
          Catalog source = source(state.get(), orders.folder(), Optional.of(Disk.REAL), report);
          Retry retry = CatalogOptions.retry(report::note);
          Commands commands = install.commands(report::note);
          return new UpdatePass(
              new Inquiry(source, retry, report),
              new Downloader(source, artifacts, retry, report),
              refused,
              install.safeTime(commands),
              new HsmSide(new HsmInstaller(hsm, report), artifacts, state, identity, report),
              new GceInstaller(shelf, state, commands, restart, printer, report),
              report);
        };
    return new Updater(passes, new History(folder, Disk.REAL), report);
  }
}
