package lattice.tools.catalog;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import lattice.gce.source.catalog.Published;
import lattice.gce.source.catalog.ReleaseIndex;
import lattice.mailbox.cli.LeadingOptions;
import lattice.mailbox.cli.Program.Action;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Hardware;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.TrustedKeys;
import lattice.mailbox.release.Version;
import lattice.mailbox.terminal.Terminal;
import lattice.tools.verify.CheckOptions;
import lattice.tools.verify.FolderCheck;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code lattice-tools catalog promote}. */
@Command(
    name = "promote",
    description =
        "Copies a release and its signatures to another release folder, with any prerequisites and key changes that are missing there. It needs no key.",
    footer = "  lattice-tools catalog promote beta stable --app HSM --version 0.19.0")
@LeadingOptions({"--app", "--version", "--rollout"})
final class PromoteCommand implements Action {
  @Parameters(index = "0", paramLabel = "FROM", description = "The release folder to copy from.")
  private Path from;

  @Parameters(
      index = "1",
      paramLabel = "TO",
      description = "The release folder to copy to. It is created if it does not exist.")
  private Path to;

  @Option(
      names = "--app",
      required = true,
      paramLabel = "HSM|GCE",
      description = "The app that the release is for.")
  private App app;

  @Option(
      names = "--version",
      required = true,
      paramLabel = "V",
      description = "The release's version.")
  private Version version;

  @Option(
      names = "--hardware",
      paramLabel = "NAME",
      description =
          "Select only the release for this hardware id. Default: every release of the version.")
  private @Nullable Hardware hardware;

  @Option(
      names = "--rollout",
      paramLabel = "PERCENT",
      description = "Offer the copied releases to this percentage of devices. Default: 100.")
  private @Nullable Integer rollout;

  @Mixin private CheckOptions check = new CheckOptions();

  private final Terminal terminal;

  PromoteCommand() {
    this(Terminal.standard());
  }

  PromoteCommand(Terminal terminal) {
    this.terminal = terminal;
  }

  @Override
  public void run() throws IOException {
    ReleaseIndex source = ReleaseIndex.read(from);
    List<Published> named =
        ReleaseFolder.find(from, source, app, version, Optional.ofNullable(hardware));
    FolderCheck checked = check.of(to);
    try (ReleaseFolder folder = ReleaseFolder.create(to)) {
      Set<Published> wanted = new LinkedHashSet<>();
      for (Deque<Published> queue = new ArrayDeque<>(named); !queue.isEmpty(); ) {
        Published next = queue.remove();
        if (wanted.add(next)) {
          queue.addAll(missingPrerequisites(next.manifest(), source, folder.index()));
          queue.addAll(missingKeyChanges(next, source, folder.index()));
        }
      }
      for (Published release :
          folder.add(
              new ReleaseIndex(List.copyOf(wanted))
                  .releases().stream().map(this::additionOf).toList())) {
        terminal.result("Promoted " + ListCommand.describe(release));
        folder.warnOfOtherContents(release, terminal::warn);
        if (release.rollout() < Published.EVERYONE && !release.name().equals(named.get(0).name())) {
          terminal.warn(
              "%s is offered only to devices that are also inside the rollout of %s; widen that rollout first"
                  .formatted(named.get(0).name(), release.name()));
        }
      }
    }
    checked.warn(FolderCheck.Depth.SIZES);
  }

  private ReleaseFolder.Addition additionOf(Published release) {
    Optional<String> fault = FolderCheck.faultOf(from, release, FolderCheck.Depth.HASHES);
    if (fault.isPresent()) {
      throw Kind.UNTRUSTED.because("nothing is promoted: " + fault.get());
    } else if (release.rollout() == 0 && rollout == null) {
      throw Kind.USAGE.because(
          "nothing is promoted: "
              + release.name()
              + " is halted in "
              + from
              + "; give --rollout to promote it anyway");
    }
    return new ReleaseFolder.Addition(
        from.resolve(release.file()),
        SignedRelease.of(release, List.of()),
        Optional.ofNullable(rollout),
        false);
  }

  /** The prerequisites that the target folder lacks, for every kind of hardware. */
  private static List<Published> missingPrerequisites(
      Manifest release, ReleaseIndex source, ReleaseIndex target) {
    List<Published> missing = new ArrayList<>();
    for (App needed : release.prerequisites().keySet()) {
      for (Map<App, Hardware> kind : source.hardwareKinds(needed)) {
        boolean applies =
            needed != release.app() || release.fits(Optional.ofNullable(kind.get(needed)));
        if (applies && target.fitting(kind).meeting(release, needed).isEmpty()) {
          source.fitting(kind).meeting(release, needed).ifPresent(missing::add);
        }
      }
    }
    return missing;
  }

  /**
   * The key changes that the target folder lacks. An HSM release needs every earlier key change. A
   * GCE release needs the one that introduced the keys that signed it, unless the keys from before
   * that change have signed it too.
   */
  private static List<Published> missingKeyChanges(
      Published release, ReleaseIndex source, ReleaseIndex target) {
    Manifest own = release.manifest();
    List<Published> changes =
        source.of(App.HSM).filter(each -> each.manifest().trust().isPresent()).toList();
    Stream<Published> needed =
        own.app() == App.HSM
            ? changes.stream()
                .filter(
                    change ->
                        own.version().isAbove(change.manifest().version())
                            && ReleaseFolder.shareHardware(change.manifest(), own))
            : changes.stream()
                .filter(
                    change ->
                        isSignedByKeysOf(change, release) && !hasAllSignersOf(change, release));
    return needed
        .filter(
            change ->
                target.find(App.HSM, change.manifest().version()).stream()
                    .noneMatch(there -> there.manifest().equals(change.manifest())))
        .toList();
  }

  /** If so, any device that would accept the change accepts the release without it. */
  private static boolean hasAllSignersOf(Published change, Published release) {
    SignedRelease signed = SignedRelease.of(change, List.of());
    return signed.unknownSigners() == 0
        && SignedRelease.of(release, signed.signers()).signers().containsAll(signed.signers());
  }

  private static boolean isSignedByKeysOf(Published change, Published release) {
    TrustedKeys keys = change.manifest().trust().orElseThrow();
    return SignedRelease.of(release, List.of()).envelope().toDsse().signersAmong(keys.keys()).size()
        >= keys.threshold();
  }
}
