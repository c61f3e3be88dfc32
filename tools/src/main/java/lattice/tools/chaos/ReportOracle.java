package lattice.tools.chaos;

import static lattice.tools.chaos.Oracle.require;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import lattice.gce.pass.Preview;
import lattice.gce.report.Event;
import lattice.gce.report.PassResult;
import lattice.gce.state.Attempt;
import lattice.gce.state.Disk;
import lattice.gce.state.History;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Version;
import lattice.tools.chaos.World.GceRig;

/**
 * Checks that whatever the updater prints, returns, records or sends to a server matches the disk
 * and the chip. The other oracles supply the true state, from the flash and the files.
 */
final class ReportOracle {
  private static final Pattern UPDATED = Pattern.compile("Updated the (\\w+) from \\S+ to (\\S+)");
  private static final Pattern UP_TO_DATE = Pattern.compile("Up to date: HSM (\\S+), GCE (\\S+)");
  private static final Pattern ROLLED_BACK = Pattern.compile("rolled back to ([\\d.]+)");

  private final Supplier<HsmRig> hsm;
  private final Supplier<GceRig> gce;
  private final BooleanSupplier offersAll;

  // The state when the pass began.
  private int bootsBefore;
  private Version hsmBefore = Version.ZERO;
  private Version gceBefore = Version.ZERO;

  /** While this holds, an earlier pass's Confirm may still be on the line, and end the trial. */
  private boolean isEarlierTrial;

  /** {@code offersAll} says whether the source offers every release now. */
  ReportOracle(Supplier<HsmRig> hsm, Supplier<GceRig> gce, BooleanSupplier offersAll) {
    this.hsm = hsm;
    this.gce = gce;
    this.offersAll = offersAll;
  }

  void beginPass() {
    bootsBefore = hsm.get().boots();
    hsmBefore = versionOf(App.HSM);
    gceBefore = versionOf(App.GCE);
    isEarlierTrial = hsm.get().oracle().isOnTrial();
    gce.get().seals().beginPass();
    gce.get().board().sawHsmAway(false);
  }

  boolean isAllInstalled() {
    GceOracle board = gce.get().oracle();
    return hsm.get().oracle().isNewest() && board.isNewest() && !board.hasOpenInstall();
  }

  void sawEvent(Event event) {
    if (!(event instanceof Event.Said said)) {
      return;
    }
    if (said.line().startsWith("plan: ")) {
      gce.get().disk().sawPassUnderWay();
    }
    if (said.line().startsWith("the HSM does not answer")) {
      gce.get().board().sawHsmAway(true);
    }
    if (said.line().startsWith("confirming HSM ")) {
      isEarlierTrial = false;
    }
    Matcher updated = UPDATED.matcher(said.line());
    Matcher upToDate = UP_TO_DATE.matcher(said.line());
    if (updated.matches()) {
      requireVersion(App.parse(updated.group(1)), updated.group(2), said.line());
    } else if (upToDate.matches()) {
      requireVersion(App.HSM, upToDate.group(1), said.line());
      requireVersion(App.GCE, upToDate.group(2), said.line());
      // A chip that restarts after it has been asked may find its image damaged only then.
      requireUpToDate(hsm.get().boots() == bootsBefore);
      gce.get().seals().sawActedOn();
    }
    checkRollback(said.line());
  }

  void sawResult(PassResult result) {
    Optional<Failure> failure = result.failure();
    require(
        failure.filter(cause -> cause.kind() == Kind.INTERNAL).isEmpty(),
        failure.map(Failure::getMessage).orElse(""));
    failure.map(Failure::getMessage).ifPresent(this::checkRollback);
    require(
        failure.isPresent() || result.waiting().isPresent() || !gce.get().oracle().hasOpenInstall(),
        "a pass succeeded with an install open");
    checkApplied(result);
    if (result.failedRelease().isPresent() && failure.orElseThrow().kind() == Kind.HSM) {
      require(hsm.get().hasRejected(), "a release is blamed, and the HSM has rejected none");
    }
    if (gce.get().disk().leavesRoomForRecords()) {
      require(
          lastAttempt().equals(Optional.of(Attempt.of(result, SealPublisher.NOW))),
          "the history does not have the result of the pass");
    }
  }

  /** An image on trial counts as installed, since a pass would only confirm it. */
  void sawPreview(Preview preview, boolean hsmAnswered) {
    if (preview.isUpToDate() && hsmAnswered && !hsm.get().oracle().isOnTrial()) {
      requireUpToDate(hsm.get().boots() == bootsBefore);
    }
  }

  /** Checks a version that was reported to a server under the device's id. */
  void sawClaim(App app, Version version) {
    boolean isTrue =
        app == App.GCE ? version.equals(versionOf(App.GCE)) : gce.get().oracle().hasHadHsm(version);
    require(isTrue, "a server was told of " + app + " " + version + ", which the device never had");
  }

  void sawAttributes(Map<String, String> attributes) {
    for (App app : App.values()) {
      Optional.ofNullable(attributes.get(app.name().toLowerCase(Locale.ROOT)))
          .ifPresent(version -> sawClaim(app, Version.parse(version)));
    }
  }

  void sawSuccess() {
    gce.get().oracle().check();
    require(isAllInstalled(), "hawkBit was told of a success before all was installed");
  }

  void sawSeal(long number) {
    gce.get().seals().sawSent(number);
  }

  void sawDownload() {
    gce.get().seals().sawActedOn();
  }

  /** A pass that fails may have lost the chip before it learned that the image was confirmed. */
  private void checkApplied(PassResult result) {
    for (String release : result.applied()) {
      App app = App.parse(release.substring(0, release.indexOf(' ')));
      Version version = Version.parse(release.substring(release.indexOf(' ') + 1));
      require(versionOf(app).isAtLeast(version), release + " is listed, and was not applied");
    }
    requireListed(App.GCE, gceBefore, result);
    if (result.failure().isEmpty() && !isEarlierTrial) {
      requireListed(App.HSM, hsmBefore, result);
    }
  }

  private void requireListed(App app, Version before, PassResult result) {
    Version now = versionOf(app);
    require(
        now.equals(before) || result.applied().contains(app + " " + now),
        app + " " + now + " was applied, and is not listed");
  }

  private void checkRollback(String line) {
    Matcher rolledBack = ROLLED_BACK.matcher(line);
    if (rolledBack.find()) {
      requireVersion(App.GCE, rolledBack.group(1), line);
    }
  }

  private void requireUpToDate(boolean hsmHasNotRebooted) {
    require(!gce.get().oracle().hasOpenInstall(), "it says up to date, with an install open");
    require(
        !hsmHasNotRebooted || !hsm.get().isInRecovery(),
        "it says up to date, with the HSM in recovery");
    require(
        isAllInstalled() || !offersAll.getAsBoolean(),
        "it says up to date, with releases on offer");
  }

  private void requireVersion(App app, String version, String line) {
    require(
        versionOf(app).equals(Version.parse(version)),
        "it says '" + line + "', and the " + app + " has " + versionOf(app));
  }

  private Version versionOf(App app) {
    gce.get().oracle().check();
    return (app == App.HSM ? hsm.get().oracle() : gce.get().oracle()).version();
  }

  private Optional<Attempt> lastAttempt() {
    try {
      return new History(gce.get().folder(), Disk.REAL).last();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
