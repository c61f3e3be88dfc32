package lattice.gce.hsm.mailbox;

import java.time.Duration;
import java.util.Optional;
import java.util.function.Predicate;
import lattice.gce.report.ReleaseFailure;
import lattice.gce.report.Reporter;
import lattice.mailbox.client.Mailbox;
import lattice.mailbox.client.SessionLostException;
import lattice.mailbox.encoding.Encoding;
import lattice.mailbox.encoding.Payload;
import lattice.mailbox.host.Durations;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.message.Capability;
import lattice.mailbox.message.Reply.Refused;
import lattice.mailbox.message.Status;
import lattice.mailbox.message.Status.Image;
import lattice.mailbox.message.Status.Spare;
import lattice.mailbox.message.Status.Stage;
import lattice.mailbox.release.Envelope;
import lattice.mailbox.release.Manifest;

/**
 * Updates the HSM: offer, write, activate, and confirm after the trial boot. A lost session is
 * routine: the HSM's status says where things stand, and the next offer resumes.
 */
public record HsmInstaller(Mailbox mailbox, Reporter report) {
  /** Makes the form of the image to send. With no usable encoding left, that is the raw image. */
  public interface PayloadMaker {
    Payload best(Predicate<Encoding> isUsable);
  }

  /** How many tries in a row may bring the transfer no further. */
  private static final int MAX_TRIES_WITHOUT_PROGRESS = 5;

  /** A bootloader runs the confirmed image within 3 s, which then gets a second to crash again. */
  private static final Duration FIRMWARE_START = Duration.ofSeconds(4);

  /** The HSM's status. It is the bootloader's only if the firmware has been given time to start. */
  public Status status() {
    Status first = mailbox.status();
    if (!first.inBootloader()) {
      return first;
    }
    mailbox.pause(FIRMWARE_START);
    return mailbox.status();
  }

  /** The HSM's status, after confirming a trial that an interrupted update left open. */
  public Status settle() {
    return settle(status());
  }

  Status settle(Status status) {
    Optional<Image> open =
        status
            .spare()
            .filter(spare -> spare.stage() == Stage.PENDING || spare.stage() == Stage.TRIAL)
            .map(Spare::image);
    if (open.isEmpty()) {
      return status;
    }
    report.note("confirming HSM " + open.get().version() + ", which was left on trial");
    Status after = Confirmation.ask(mailbox, status, open.get()).status();
    return after.inBootloader() ? status() : after;
  }

  /** Returns once the release is confirmed. */
  public Status install(Status before, Manifest release, Envelope envelope, PayloadMaker maker) {
    checkFit(release, before);
    var sender = new PayloadSender(mailbox, report, release, envelope);
    var payloads = new PayloadChoice(maker, this::isUnderstood);
    var image = new Image(release.version(), (int) release.size(), release.sha256());
    boolean isNew = before.spare().filter(spare -> spare.image().isOf(release)).isEmpty();
    for (int tries = 1; ; tries++) {
      int furthest = sender.furthest();
      boolean likelyAtZero = isNew && tries == 1 && furthest == 0;
      String problem = tryToActivate(sender, payloads, release, likelyAtZero);
      Confirmation confirmation = Confirmation.ask(mailbox, before, image);
      Status status = confirmation.status();
      if (!status.recovering() && status.confirmed().isOf(release)) {
        return status;
      }
      checkTrial(confirmation, before, release);
      tries = sender.furthest() > furthest ? 0 : tries;
      if (tries == MAX_TRIES_WITHOUT_PROGRESS) {
        throw cannotApply(
            Kind.HSM, release, problem + ", " + tries + " times; the HSM " + runs(status));
      }
      report.note(release.name() + ": " + problem + "; trying again");
    }
  }

  /** How often the HSM has seen this release fail its trial. */
  private static int failedTrials(Status status, Manifest release) {
    return status
        .spare()
        .filter(spare -> spare.image().isOf(release))
        .map(Spare::failedTrials)
        .orElse(0);
  }

  /** Fails if the release had its trial and did not pass, which another try would not change. */
  private static void checkTrial(Confirmation confirmation, Status before, Manifest release) {
    Status status = confirmation.status();
    Optional<String> refusal = confirmation.refusal().map(why -> "confirming was refused: " + why);
    if (failedTrials(status, release) > failedTrials(before, release)) {
      String told = status.spare().orElseThrow().lastRevert();
      String reason = told.isBlank() ? refusal.orElse("it failed its trial") : told;
      throw failedTrial(release, reason + ", so the HSM reverted and " + runs(status));
    }
    if (refusal.isPresent() && status.onTrial().filter(image -> image.isOf(release)).isPresent()) {
      throw failedTrial(release, refusal.get() + "; it stays on trial, and a restart reverts it");
    }
  }

  /** Returns what went wrong, should the release turn out not to be running. */
  private String tryToActivate(
      PayloadSender sender, PayloadChoice payloads, Manifest release, boolean likelyAtZero) {
    try {
      Optional<Refused> refusal = sender.send(payloads.current(), likelyAtZero);
      if (refusal.isEmpty()) {
        if (!mailbox.awaitRestart(Stage.PENDING, mailbox.patience())) {
          throw cannotApply(
              Kind.HSM,
              release,
              "the HSM took it, but did not restart in %s; reset it, or raise --wait"
                  .formatted(Durations.format(mailbox.patience())));
        }
        return "its trial boot was interrupted";
      }
      String detail = refusal.get().detail();
      switch (refusal.get().reason()) {
        case WRONG_BASE -> payloads.ruleOut(Encoding::needsBase);
        case BAD_IMAGE, ENCODING -> payloads.ruleOut(payloads.current().encoding()::equals);
        case OUT_OF_TURN, BUSY -> {}
        case UNTRUSTED, PREREQUISITE ->
            throw refused(Kind.UNTRUSTED, release, "the HSM refused it: " + detail);
        case SIZE, NOT_NEWER, MALFORMED ->
            throw refused(Kind.HSM, release, "the HSM refused it: " + detail);
        case FLASH -> throw cannotApply(Kind.HSM, release, "the HSM cannot store it: " + detail);
        default -> throw cannotApply(Kind.HSM, release, "the HSM refused it: " + detail);
      }
      return detail;
    } catch (SessionLostException e) {
      return Failure.describe(e);
    }
  }

  private boolean isUnderstood(Encoding encoding) {
    return Capability.neededFor(encoding).map(mailbox::can).orElse(true);
  }

  private static void checkFit(Manifest release, Status status) {
    Optional<String> misfit = release.misfit(Math.min(status.slotBytes(), Status.MAX_SLOT_BYTES));
    if (misfit.isPresent()) {
      throw refused(Kind.HSM, release, misfit.get());
    }
  }

  private static String runs(Status status) {
    return status.recovering() ? "is in recovery" : "runs " + status.running().version();
  }

  private static Failure refused(Kind kind, Manifest release, String reason) {
    return new ReleaseFailure(release.name(), cannotApply(kind, release, reason).lasting());
  }

  private static Failure failedTrial(Manifest release, String reason) {
    return new ReleaseFailure(release.name(), cannotApply(Kind.HSM, release, reason));
  }

  /** Alone, this is a fault of the line or the chip, and not of the release. */
  private static Failure cannotApply(Kind kind, Manifest release, String reason) {
    return kind.because("cannot apply " + release.name() + ": " + reason);
  }
}
