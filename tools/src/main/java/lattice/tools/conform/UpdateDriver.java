package lattice.tools.conform;

import static lattice.tools.conform.RuleViolation.expect;
import static lattice.tools.conform.RuleViolation.expectReply;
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
 * Carries out everything that changes the chip's flash. It decides what may be overwritten, tells
 * the user, and makes sure that every trial ends.
 */
final class UpdateDriver {
  /** A raw update in each version, and one in each other encoding. */
  private static final int MOST_INSTALLS = Terms.LATEST_VERSION + Encoding.values().length - 1;

  private static final Duration TRIAL_LIMIT = Duration.ofSeconds(60);

  private static final Duration RECHECK = Duration.ofMillis(200);
  private static final Duration BUSY_PAUSE = Duration.ofSeconds(2);
  private static final int BUSY_TRIES = 6;
  private static final int CRASH_TRIES = 4;
  private static final int MAX_VERSION_PART = 999_999_999;

  private final ChipUnderTest chip;
  private final TestInputs inputs;
  private final Consumer<String> notes;
  private Optional<String> whyNoOffers = Optional.empty();
  private Optional<String> whyNoInstalls = Optional.empty();
  private Optional<TrialBoot> trial = Optional.empty();

  /** The images that the chip may be running and whose bytes are known, as bases for deltas. */
  private final List<Bytes> known = new ArrayList<>();

  private boolean isPrepared;
  private boolean stuck;

  UpdateDriver(ChipUnderTest chip, TestInputs inputs, Consumer<String> notes) {
    this.chip = chip;
    this.inputs = inputs;
    this.notes = notes;
    known.addAll(inputs.images());
  }

  TestInputs inputs() {
    return inputs;
  }

  /** Decides from the chip's first Status what may be overwritten, and tells the user. */
  void prepare(Status status) {
    checkPreconditions(status);
    isPrepared = true;
    String runs = "HSM " + status.confirmed().version();
    if (status.trustedKeys() > 0 && inputs.keys().isEmpty()) {
      whyNoOffers = Optional.of("the chip has keys; give --key");
      notes.accept("the chip has keys and no --key is given, so nothing is overwritten");
    } else if (status.trustedKeys() > 0 && inputs.images().isEmpty()) {
      whyNoInstalls = Optional.of("the chip has keys, so it keeps its firmware; give --image");
      notes.accept("this overwrites the spare slot; the chip has keys, and stays on " + runs);
    } else {
      Version last =
          Stream.iterate(status.confirmed().version(), UpdateDriver::above)
              .skip(MOST_INSTALLS + 2L * inputs.faultyImages().size())
              .findFirst()
              .orElseThrow();
      notes.accept(
          "this overwrites both slots: it replaces %s with %s, and raises the version and the rollback floor to %s at most"
              .formatted(
                  runs, inputs.images().isEmpty() ? "made-up bytes" : "the images given", last));
    }
  }

  static Version above(Version version) {
    return version.fix() < MAX_VERSION_PART
        ? new Version(version.major(), version.minor(), version.fix() + 1)
        : new Version(version.major(), version.minor() + 1, 0);
  }

  /**
   * Ends any open trial, and returns the Status. It confirms the test's own image, and waits for
   * any other to be reverted.
   */
  Status settle() {
    assume(isPrepared, "the chip's Status cannot be read");
    Status status = statusAfterRestart();
    if (isOnOwnTrial(status)) {
      confirm(status.running().sha256());
    }
    trial = Optional.empty();
    status = isUnsettled(status) && !stuck ? awaitRevert() : status;
    assume(!isUnsettled(status), "the chip has a trial that does not end");
    return status;
  }

  /** A valid release of generated data. Rules may offer and write it, but never boot it. */
  TestRelease newRelease() {
    skipIfPresent(whyNoOffers);
    return generateRelease(inputs.keys());
  }

  TestRelease newUnsignedRelease() {
    return generateRelease(List.of());
  }

  private TestRelease generateRelease(List<SigningKey> signers) {
    Status status = settle();
    assume(status.slotBytes() > 0, "the chip's slots take no image");
    byte[] image = TestData.image(status.slotBytes(), chip.random());
    return TestRelease.of(above(status.confirmed().version()), image, signers);
  }

  /** Skips the later rules that offer a release, since they would all fail for the same reason. */
  void ruleOutOffers(String why) {
    whyNoOffers = Optional.of(why);
  }

  /** Sends the next image in two sessions, to test resuming, and checks that it boots on trial. */
  TrialBoot startTrial(Encoding encoding) {
    assume(chip.takes(encoding), "the chip does not offer this encoding");
    skipIfPresent(whyNoOffers.or(() -> whyNoInstalls));
    Status before = settle();
    TestRelease release = nextRelease(before, encoding);
    notes.accept("sending HSM " + release.image().version() + " (" + encoding + ")");
    new PayloadWriter(chip, release).writeHalf();
    var transfer = new PayloadWriter(chip, release);
    transfer.writeRest();

    int outages = chip.frameLine().outages();
    expectReply(transfer.channel().ask(new Activate()), Done.class);
    RawSession old = transfer.channel().session();
    boolean reset =
        old.hasEnded() || old.listen(frame -> old.hasEnded(), chip.patience()).isPresent();
    boolean portStayedOpen = reset || chip.frameLine().outages() == outages;
    Welcome first = welcomeAfterRestart();
    Optional<Welcome> announcement =
        chip.announcement()
            .or(
                () ->
                    old.received(Welcome.class).stream()
                        .filter(welcome -> welcome.nonce() == Welcome.ANNOUNCEMENT)
                        .findFirst());
    var started =
        new TrialBoot(
            release.image(),
            before,
            Optional.of(reset).filter(any -> portStayedOpen),
            announcement,
            first);
    trial = Optional.of(started);
    expectOnTrial(release.image(), poll(UpdateDriver::isPastPending, chip.patience()));
    return started;
  }

  /** Installs faulty firmware, confirms it if it runs long enough, and returns the final Status. */
  Status tryFaulty(Status before, Bytes image) {
    skipIfPresent(whyNoOffers.or(() -> whyNoInstalls));
    TestRelease release =
        TestRelease.of(above(before.confirmed().version()), image.toArray(), inputs.keys());
    notes.accept("sending HSM " + release.image().version() + " (faulty)");
    var transfer = new PayloadWriter(chip, release);
    transfer.writeRest();
    expectReply(transfer.channel().ask(new Activate()), Done.class);
    transfer
        .channel()
        .session()
        .listen(frame -> transfer.channel().session().hasEnded(), chip.patience());
    if (poll(UpdateDriver::isPastPending, chip.patience()).onTrial().isPresent()) {
      try {
        confirm(release.image().sha256());
      } catch (RuleViolation unanswered) {
        // The firmware may crash before it replies. The Status shows whether it was confirmed.
      }
    }
    return awaitRevert();
  }

  /** Retries, because a session may open with the faulty firmware just before it crashes again. */
  TrialBoot startTrialBetweenCrashes() {
    for (int tries = 1; ; tries++) {
      try {
        return startTrial(Encoding.RAW);
      } catch (RuleViolation cutShort) {
        if (tries == CRASH_TRIES) {
          throw cutShort;
        }
      }
    }
  }

  /** The trial that is open. */
  TrialBoot trial() {
    skipIfPresent(whyNoOffers.or(() -> whyNoInstalls));
    return trial
        .filter(open -> isOnOwnTrial(chip.channel().status()))
        .orElseThrow(() -> new Untestable("no image is on trial, as an earlier rule is broken"));
  }

  /** Sends Confirm, again if the chip is busy, and returns its reply. */
  Reply confirm(Sha256 image) {
    RequestChannel channel = chip.channel();
    Reply reply = channel.ask(new Confirm(image));
    for (int tries = 1;
        tries < BUSY_TRIES && RuleViolation.isRefusal(reply, Reason.BUSY);
        tries++) {
      channel.session().listen(frame -> false, BUSY_PAUSE);
      reply = channel.ask(new Confirm(image));
    }
    return reply;
  }

  /** Waits until no trial is open or the trial's time limit has passed, and returns the Status. */
  Status awaitRevert() {
    Status status = poll(now -> !isUnsettled(now), TRIAL_LIMIT.plus(bootTime()));
    stuck = isUnsettled(status);
    return status;
  }

  private static boolean isUnsettled(Status status) {
    return status.onTrial().isPresent() || !isPastPending(status);
  }

  private void checkPreconditions(Status status) {
    if (isUnsettled(status)) {
      throw Kind.HSM.because(
          "the chip is in the middle of an update; let the updater finish it, or wait a minute for its revert");
    } else if (status.trustedKeys() > 0 && inputs.keys().isEmpty() && !inputs.images().isEmpty()) {
      throw Kind.USAGE.because("the chip has keys, so --image needs --key");
    } else if (inputs.images().isEmpty() && !inputs.faultyImages().isEmpty()) {
      throw Kind.USAGE.because("--faulty-image needs --image, to replace it with");
    } else if (Stream.concat(inputs.images().stream(), inputs.faultyImages().stream())
        .anyMatch(image -> image.size() == 0 || image.size() > status.slotBytes())) {
      throw Kind.USAGE.because(
          "each --image must have 1 to " + status.slotBytes() + " bytes, to fit the chip's slot");
    }
  }

  private TestRelease nextRelease(Status status, Encoding encoding) {
    Optional<Bytes> running =
        known.stream()
            .filter(image -> Sha256.of(image.toArray()).equals(status.confirmed().sha256()))
            .findFirst();
    Optional<byte[]> base = running.map(Bytes::toArray);
    byte[] image;
    if (inputs.images().isEmpty()) {
      image =
          base.map(old -> TestData.successor(old, chip.random()))
              .orElseGet(() -> TestData.image(status.slotBytes(), chip.random()));
      known.add(Bytes.of(image));
    } else {
      int next = running.map(inputs.images()::indexOf).orElse(-1) + 1;
      image = inputs.images().get(next % inputs.images().size()).toArray();
    }
    List<Payload> payloads = Payload.in(List.of(encoding), image, base);
    assume(!payloads.isEmpty(), "the chip runs no image that a delta could be made against");
    assume(payloads.get(0).size() <= image.length, "this encoding makes the image larger");
    return TestRelease.of(above(status.confirmed().version()), image, inputs.keys())
        .withPayload(payloads.get(0));
  }

  /** A chip that executes generated data is right to revert it, so that is not a violation. */
  private void expectOnTrial(Image image, Status status) {
    Optional<Spare> reverted = status.spare().filter(spare -> spare.stage() == Stage.REVERTED);
    if (reverted.isPresent()) {
      String why = " failed its trial (" + Descriptions.ofChip(reverted.get().lastRevert()) + ")";
      boolean isGenerated = inputs.images().isEmpty();
      whyNoInstalls =
          Optional.of(
              isGenerated ? "a made-up image" + why + "; give --image" : "the image given" + why);
      skipIfPresent(whyNoInstalls.filter(any -> isGenerated));
    }
    expect(
        status.onTrial().equals(Optional.of(image)),
        status,
        "Status with "
            + Descriptions.of(image)
            + " on trial, if that is firmware that runs on the chip");
  }

  private boolean isOnOwnTrial(Status status) {
    return trial.isPresent() && status.onTrial().equals(trial.map(TrialBoot::image));
  }

  private static boolean isPastPending(Status status) {
    return status.spare().filter(spare -> spare.stage() == Stage.PENDING).isEmpty();
  }

  private Status poll(Predicate<Status> done, Duration limit) {
    long deadline = chip.frameLine().after(limit);
    Status status = statusAfterRestart();
    while (!done.test(status) && !chip.frameLine().isPast(deadline)) {
      chip.frameLine().idle(RECHECK);
      status = statusAfterRestart();
    }
    return status;
  }

  /** Tries three times, because a restart may end a session, and a revert is a second restart. */
  private Status statusAfterRestart() {
    for (int restarts = 0; ; restarts++) {
      RawSession session = chip.sessionOf(welcomeAfterRestart());
      try {
        return chip.channel(session).status();
      } catch (RuleViolation cutShort) {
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

  private static void skipIfPresent(Optional<String> why) {
    if (why.isPresent()) {
      throw new Untestable(why.get());
    }
  }
}
