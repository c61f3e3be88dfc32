package lattice.tools.conform;

import static lattice.tools.conform.Broken.expect;
import static lattice.tools.conform.Broken.expectReply;
import static lattice.tools.conform.Untestable.assume;

import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.Stream;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.encoding.Encoding;
import lattice.mailbox.encoding.Payload;
import lattice.mailbox.frame.Frame.Hello;
import lattice.mailbox.frame.Frame.Welcome;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.link.Terms;
import lattice.mailbox.message.Reply;
import lattice.mailbox.message.Reply.Done;
import lattice.mailbox.message.Reply.Reason;
import lattice.mailbox.message.Request.Activate;
import lattice.mailbox.message.Request.Confirm;
import lattice.mailbox.message.Status;
import lattice.mailbox.message.Status.Image;
import lattice.mailbox.message.Status.Spare;
import lattice.mailbox.message.Status.Stage;
import lattice.mailbox.release.SigningKey;
import lattice.mailbox.release.Version;

/**
 * All that a test may do to the chip's flash. It decides what may be overwritten, says so, and sees
 * every trial to its end.
 */
final class Updates {
  /** A raw update in each version, and one in each other encoding. */
  private static final int MOST_INSTALLS = Terms.LATEST_VERSION + Encoding.values().length - 1;

  private static final Duration TRIAL_LIMIT = Duration.ofSeconds(60);

  private static final Duration RECHECK = Duration.ofMillis(200);
  private static final Duration BUSY_PAUSE = Duration.ofSeconds(2);
  private static final int BUSY_TRIES = 6;
  private static final int CRASH_TRIES = 4;
  private static final int MAX_VERSION_PART = 999_999_999;

  private final ChipUnderTest chip;
  private final Kit kit;
  private final Consumer<String> notes;
  private Optional<String> whyNoOffers = Optional.empty();
  private Optional<String> whyNoInstalls = Optional.empty();
  private Optional<Trial> trial = Optional.empty();

  /** Every image that the chip may be running whose bytes are known. */
  private final List<Bytes> known = new ArrayList<>();

  private boolean surveyed;
  private boolean stuck;

  Updates(ChipUnderTest chip, Kit kit, Consumer<String> notes) {
    this.chip = chip;
    this.kit = kit;
    this.notes = notes;
    known.addAll(kit.images());
  }

  Kit kit() {
    return kit;
  }

  /** Decides, from the chip's first Status, what may be overwritten, and says so. */
  void survey(Status status) {
    refuseUnfit(status);
    surveyed = true;
    String runs = "HSM " + status.confirmed().version();
    if (status.trustedKeys() > 0 && kit.keys().isEmpty()) {
      whyNoOffers = Optional.of("the chip has keys; give --key");
      notes.accept("the chip has keys and no --key is given, so nothing is overwritten");
    } else if (status.trustedKeys() > 0 && kit.images().isEmpty()) {
      whyNoInstalls = Optional.of("the chip has keys, so it keeps its firmware; give --image");
      notes.accept("this overwrites the spare slot; the chip has keys, and stays on " + runs);
    } else {
      Version last =
          Stream.iterate(status.confirmed().version(), Updates::above)
              .skip(MOST_INSTALLS + 2L * kit.faultyImages().size())
              .findFirst()
              .orElseThrow();
      notes.accept(
          "this overwrites both slots: it replaces %s with %s, and raises the version and the rollback floor to %s at most"
              .formatted(
                  runs, kit.images().isEmpty() ? "made-up bytes" : "the images given", last));
    }
  }

  static Version above(Version version) {
    return version.fix() < MAX_VERSION_PART
        ? new Version(version.major(), version.minor(), version.fix() + 1)
        : new Version(version.major(), version.minor() + 1, 0);
  }

  /**
   * The Status with no trial open. A trial of the test's image is confirmed, any other waited out.
   */
  Status settle() {
    assume(surveyed, "the chip's Status cannot be read");
    Status status = statusAfterRestart();
    if (isOnOwnTrial(status)) {
      confirm(status.running().sha256());
    }
    trial = Optional.empty();
    status = isUnsettled(status) && !stuck ? awaitRevert() : status;
    assume(!isUnsettled(status), "the chip has a trial that does not end");
    return status;
  }

  /** A good release of made-up bytes, which is never activated whole. */
  Draft draft() {
    refuseFor(whyNoOffers);
    return madeUp(kit.keys());
  }

  Draft unsignedDraft() {
    return madeUp(List.of());
  }

  private Draft madeUp(List<SigningKey> signers) {
    Status status = settle();
    assume(status.slotBytes() > 0, "the chip's slots take no image");
    byte[] image = MadeUp.image(status.slotBytes(), chip.random());
    return Draft.of(above(status.confirmed().version()), image, signers);
  }

  /** Spares the rules that would all fail as one just has. */
  void ruleOutOffers(String why) {
    whyNoOffers = Optional.of(why);
  }

  /** Sends the next image in two sessions, to resume once, and sees it booted on trial. */
  Trial startTrial(Encoding encoding) {
    assume(chip.takes(encoding), "the chip does not offer this encoding");
    refuseFor(whyNoOffers.or(() -> whyNoInstalls));
    Status before = settle();
    Draft draft = nextRelease(before, encoding);
    notes.accept("sending HSM " + draft.image().version() + " (" + encoding + ")");
    new PayloadWriter(chip, draft).writeHalf();
    var transfer = new PayloadWriter(chip, draft);
    transfer.writeRest();

    int outages = chip.cable().outages();
    expectReply(transfer.dialogue().ask(new Activate()), Done.class);
    Session old = transfer.dialogue().session();
    boolean reset =
        old.hasEnded() || old.listen(frame -> old.hasEnded(), chip.patience()).isPresent();
    boolean audible = reset || chip.cable().outages() == outages;
    Welcome first = welcomeAfterRestart();
    Optional<Welcome> announcement =
        chip.announcement()
            .or(
                () ->
                    old.heard(Welcome.class).stream()
                        .filter(welcome -> welcome.nonce() == Welcome.ANNOUNCEMENT)
                        .findFirst());
    var started =
        new Trial(
            draft.image(), before, Optional.of(reset).filter(any -> audible), announcement, first);
    trial = Optional.of(started);
    expectOnTrial(draft.image(), poll(Updates::isPastPending, chip.patience()));
    return started;
  }

  /** Sends firmware that fails, confirms it if it lets that happen, and gives the Status after. */
  Status tryFaulty(Status before, Bytes image) {
    refuseFor(whyNoOffers.or(() -> whyNoInstalls));
    Draft draft = Draft.of(above(before.confirmed().version()), image.toArray(), kit.keys());
    notes.accept("sending HSM " + draft.image().version() + " (faulty)");
    var transfer = new PayloadWriter(chip, draft);
    transfer.writeRest();
    expectReply(transfer.dialogue().ask(new Activate()), Done.class);
    transfer
        .dialogue()
        .session()
        .listen(frame -> transfer.dialogue().session().hasEnded(), chip.patience());
    if (poll(Updates::isPastPending, chip.patience()).onTrial().isPresent()) {
      try {
        confirm(draft.image().sha256());
      } catch (Broken unanswered) {
        // It may crash before its reply is out. The Status tells what came of it.
      }
    }
    return awaitRevert();
  }

  /** A session may begin with the firmware, just before that crashes again. */
  Trial startTrialBetweenCrashes() {
    for (int tries = 1; ; tries++) {
      try {
        return startTrial(Encoding.RAW);
      } catch (Broken cutShort) {
        if (tries == CRASH_TRIES) {
          throw cutShort;
        }
      }
    }
  }

  /** The trial that is open. */
  Trial trial() {
    refuseFor(whyNoOffers.or(() -> whyNoInstalls));
    return trial
        .filter(open -> isOnOwnTrial(chip.dialogue().status()))
        .orElseThrow(() -> new Untestable("no image is on trial, as an earlier rule is broken"));
  }

  /** Sends Confirm, again if the chip is busy, and returns its reply. */
  Reply confirm(Sha256 image) {
    Dialogue dialogue = chip.dialogue();
    Reply reply = dialogue.ask(new Confirm(image));
    for (int tries = 1; tries < BUSY_TRIES && Broken.isRefusal(reply, Reason.BUSY); tries++) {
      dialogue.session().listen(frame -> false, BUSY_PAUSE);
      reply = dialogue.ask(new Confirm(image));
    }
    return reply;
  }

  /** The Status once no trial is open, or when its time is well over. */
  Status awaitRevert() {
    Status status = poll(now -> !isUnsettled(now), TRIAL_LIMIT.plus(bootTime()));
    stuck = isUnsettled(status);
    return status;
  }

  private static boolean isUnsettled(Status status) {
    return status.onTrial().isPresent() || !isPastPending(status);
  }

  private void refuseUnfit(Status status) {
    if (isUnsettled(status)) {
      throw Kind.HSM.because(
          "the chip is in the middle of an update; let the updater finish it, or wait a minute for its revert");
    } else if (status.trustedKeys() > 0 && kit.keys().isEmpty() && !kit.images().isEmpty()) {
      throw Kind.USAGE.because("the chip has keys, so --image needs --key");
    } else if (kit.images().isEmpty() && !kit.faultyImages().isEmpty()) {
      throw Kind.USAGE.because("--faulty-image needs --image, to replace it with");
    } else if (Stream.concat(kit.images().stream(), kit.faultyImages().stream())
        .anyMatch(image -> image.size() == 0 || image.size() > status.slotBytes())) {
      throw Kind.USAGE.because(
          "each --image must have 1 to " + status.slotBytes() + " bytes, to fit the chip's slot");
    }
  }

  private Draft nextRelease(Status status, Encoding encoding) {
    Optional<Bytes> running =
        known.stream()
            .filter(image -> Sha256.of(image.toArray()).equals(status.confirmed().sha256()))
            .findFirst();
    Optional<byte[]> base = running.map(Bytes::toArray);
    byte[] image;
    if (kit.images().isEmpty()) {
      image =
          base.map(old -> MadeUp.successor(old, chip.random()))
              .orElseGet(() -> MadeUp.image(status.slotBytes(), chip.random()));
      known.add(Bytes.of(image));
    } else {
      int next = running.map(kit.images()::indexOf).orElse(-1) + 1;
      image = kit.images().get(next % kit.images().size()).toArray();
    }
    List<Payload> payloads = Payload.in(List.of(encoding), image, base);
    assume(!payloads.isEmpty(), "the chip runs no image that a delta could be made against");
    assume(payloads.get(0).size() <= image.length, "this encoding makes the image larger");
    return Draft.of(above(status.confirmed().version()), image, kit.keys())
        .carriedBy(payloads.get(0));
  }

  /** A chip that executes made-up bytes is right to revert them. */
  private void expectOnTrial(Image image, Status status) {
    Optional<Spare> reverted = status.spare().filter(spare -> spare.stage() == Stage.REVERTED);
    if (reverted.isPresent()) {
      String why = " failed its trial (" + Words.ofChip(reverted.get().lastRevert()) + ")";
      boolean madeUp = kit.images().isEmpty();
      whyNoInstalls =
          Optional.of(
              madeUp ? "a made-up image" + why + "; give --image" : "the image given" + why);
      refuseFor(whyNoInstalls.filter(any -> madeUp));
    }
    expect(
        status.onTrial().equals(Optional.of(image)),
        status,
        "Status with " + Words.of(image) + " on trial, if that is firmware that runs on the chip");
  }

  private boolean isOnOwnTrial(Status status) {
    return trial.isPresent() && status.onTrial().equals(trial.map(Trial::image));
  }

  private static boolean isPastPending(Status status) {
    return status.spare().filter(spare -> spare.stage() == Stage.PENDING).isEmpty();
  }

  private Status poll(Predicate<Status> done, Duration limit) {
    long deadline = chip.cable().after(limit);
    Status status = statusAfterRestart();
    while (!done.test(status) && !chip.cable().isPast(deadline)) {
      chip.cable().idle(RECHECK);
      status = statusAfterRestart();
    }
    return status;
  }

  /** A restart may cut a session short, and a revert is a second one. */
  private Status statusAfterRestart() {
    for (int restarts = 0; ; restarts++) {
      Session session = chip.sessionOf(welcomeAfterRestart());
      try {
        return chip.dialogue(session).status();
      } catch (Broken cutShort) {
        if (restarts == 2) {
          throw cutShort;
        }
      }
    }
  }

  /** An image that hangs is silent until its trial is over. */
  private Welcome welcomeAfterRestart() {
    var hello = new Hello(chip.nonce(), chip.version(), false);
    return chip.welcomeTo(hello, bootTime().multipliedBy(2).plus(TRIAL_LIMIT));
  }

  private Duration bootTime() {
    return Collections.max(
        List.of(chip.patience(), Duration.ofSeconds(chip.limits().bootSeconds())));
  }

  private static void refuseFor(Optional<String> why) {
    if (why.isPresent()) {
      throw new Untestable(why.get());
    }
  }
}
