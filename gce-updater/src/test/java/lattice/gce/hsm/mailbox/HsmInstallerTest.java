package lattice.gce.hsm.mailbox;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.function.BooleanSupplier;
import lattice.gce.fetch.ArtifactStore;
import lattice.gce.hsm.Hsm;
import lattice.gce.hsm.HsmImage;
import lattice.gce.hsm.HsmStatus;
import lattice.gce.hsm.HsmUpdater;
import lattice.gce.report.Reporter;
import lattice.gce.state.Disk;
import lattice.gce.state.StateFile;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.client.Mailbox;
import lattice.mailbox.client.UnreachableException;
import lattice.mailbox.encoding.Payload;
import lattice.mailbox.host.Failure;
import lattice.mailbox.message.Reply;
import lattice.mailbox.message.Reply.Reason;
import lattice.mailbox.message.Reply.Refused;
import lattice.mailbox.message.Request;
import lattice.mailbox.message.Status;
import lattice.mailbox.message.Status.Image;
import lattice.mailbox.message.Status.Stage;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Envelope;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.TrustedKeys;
import lattice.mailbox.release.Version;
import lattice.mailbox.terminal.Terminal;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Chips and lines that are not the simulator's. All times are virtual. */
class HsmInstallerTest {
  private static final Duration WAIT = Duration.ofSeconds(10);
  private static final Version NEXT = Version.parse("2.0.0");
  private static final byte[] IMAGE = everyByteValue();
  private static final Manifest RELEASE =
      Manifest.of(App.HSM, NEXT, IMAGE.length, Sha256.of(IMAGE));

  private final ScriptedChip chip =
      new ScriptedChip(new Image(NEXT, IMAGE.length, RELEASE.sha256()));
  private final List<String> notes = new ArrayList<>();
  private final Mailbox mailbox = new Mailbox(chip, WAIT, new Random(1), notes::add);
  private final Reporter report = new Reporter(Terminal.silent(), true);
  private final HsmInstaller installer = new HsmInstaller(mailbox, report);

  @ParameterizedTest
  @CsvSource({"0, true, 0", "300, true, 0", "300, false, 0", "8000, false, 0", "0, false, 15"})
  void confirmsOnlyAfterTheRestart(int delayMillis, boolean saysGoodbye, int bootSeconds) {
    chip.restartDelay = Duration.ofMillis(delayMillis);
    chip.saysGoodbye = saysGoodbye;
    chip.bootTime = Duration.ofSeconds(bootSeconds);

    assertThat(install().confirmed().version()).isEqualTo(NEXT);
    assertThat(chip.confirmedAt).containsExactly(Stage.TRIAL);
    assertThat(chip.offers).isEqualTo(1);
  }

  @Test
  void waitsForALongBootAfterASlowActivation() {
    chip.statesBootSeconds(60);
    chip.activationTime = Duration.ofSeconds(3);
    chip.bootTime = Duration.ofSeconds(40);

    assertThat(install().confirmed().version()).isEqualTo(NEXT);
    assertThat(chip.offers).isEqualTo(1);
  }

  @Test
  void doesNotTryAgainAfterAFlashError() {
    chip.quirk =
        request ->
            Optional.<Reply>of(new Refused(Reason.FLASH, "its flash failed at 0x00012468"))
                .filter(refusal -> request instanceof Request.Write);

    assertThatThrownBy(this::install).hasMessageContaining("0x00012468");
    assertThat(chip.offers).isEqualTo(1);
  }

  @Test
  void settlesAnImageThatIsAboutToBoot() {
    chip.stage = Stage.PENDING;
    chip.restartDelay = Duration.ofSeconds(1);
    chip.restartSoon();

    assertThat(installer.settle().confirmed().version()).isEqualTo(NEXT);
  }

  @Test
  void saysThatAChipDoesNotRestartAndLetsTheNextPassGoOn() {
    chip.restartDelay = Duration.ofDays(1);

    assertThatThrownBy(this::install).hasMessageContaining("did not restart in 10s");
    assertThat(installer.settle().spare().orElseThrow().stage()).isEqualTo(Stage.PENDING);
  }

  @ParameterizedTest
  @CsvSource({
    "0, its radio is dead, its radio is dead",
    "300, its radio is dead, its radio is dead",
    "300, '', 'confirming was refused: self-test'"
  })
  void aRefusedConfirmGivesTheReasonOfTheRevert(int delayMillis, String told, String reason) {
    chip.restartDelay = Duration.ofMillis(delayMillis);
    answerConfirm(
        new Refused(Reason.BAD_IMAGE, "self-test"),
        () -> {
          if (chip.stage == Stage.TRIAL) {
            chip.lastRevert = told;
            chip.restartSoon();
          }
          return true;
        });

    assertThatThrownBy(this::install)
        .hasMessage("cannot apply HSM 2.0.0: " + reason + ", so the HSM reverted and runs 1.0.0");
  }

  @Test
  void aChipThatWillNotConfirmIsNamedInWords() {
    answerConfirm(new Reply.Unsupported(5), () -> true);

    assertThatThrownBy(this::install)
        .hasMessageContainingAll("it does not know the request", "stays on trial");
  }

  @ParameterizedTest
  @CsvSource({
    "UNTRUSTED, LASTING",
    "PREREQUISITE, LASTING",
    "SIZE, LASTING",
    "NOT_NEWER, LASTING",
    "MALFORMED, LASTING",
    "OTHER, PASSING"
  })
  void tellsWhetherAnotherTryCouldMendARefusal(Reason reason, Failure.Outlook outlook) {
    chip.quirk =
        request ->
            request instanceof Request.Offer
                ? Optional.of(new Refused(reason, "no"))
                : Optional.empty();

    assertThatThrownBy(this::install)
        .isInstanceOfSatisfying(
            Failure.class, failure -> assertThat(failure.outlook()).isEqualTo(outlook));
  }

  @ParameterizedTest
  @EnumSource(names = {"UNTRUSTED", "NOT_NEWER"})
  void aRefusedRepairLeavesThePassFreeToTryTheCatalog(Reason reason, @TempDir Path folder)
      throws IOException {
    chip.quirk =
        request ->
            Optional.<Reply>of(new Refused(reason, "no"))
                .filter(refusal -> request instanceof Request.Offer);
    var mailboxHsm = new MailboxHsm(mailbox, Payload::best, report);
    byte[] kept = new byte[1];
    var damaged =
        new HsmStatus(
            new HsmImage(NEXT, Sha256.of(kept)),
            true,
            Optional.empty(),
            Optional.empty(),
            1,
            false,
            Optional.empty());
    var inRecovery =
        new Hsm() {
          @Override
          public HsmStatus status() {
            return damaged;
          }

          @Override
          public Settled settle() {
            mailboxHsm.settle();
            return new Settled(NEXT, damaged);
          }

          @Override
          public HsmStatus install(
              Manifest release, Envelope envelope, byte[] image, Optional<byte[]> running) {
            return mailboxHsm.install(release, envelope, image, running);
          }
        };
    Files.write(folder.resolve(Sha256.of(kept) + ".bin"), kept);
    var updater =
        new HsmUpdater(
            inRecovery,
            new ArtifactStore(folder, Disk.REAL, notes::add),
            StateFile.inMemory(folder, notes::add),
            TrustedKeys.NONE,
            report);

    assertThat(updater.canRepair(damaged)).isTrue();
    assertThat(updater.repairAndRecord(updater.settle().status())).isEqualTo(damaged);
  }

  @Test
  void asksABusyChipAgain() {
    answerConfirm(new Refused(Reason.BUSY, "testing"), () -> elapsed().toSeconds() < 5);

    assertThat(install().confirmed().version()).isEqualTo(NEXT);
    assertThat(chip.offers).isEqualTo(1);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void givesUpWithinTheWaitOnAChipThatSendsNoStatus(boolean onlyOnTrial) {
    chip.greets = onlyOnTrial;
    chip.quirk =
        request -> {
          chip.greets = false;
          return Optional.empty();
        };

    assertThatThrownBy(this::install).hasMessageContaining("opens a session but sends no status");
    assertThat(elapsed().toSeconds()).isEqualTo(WAIT.toSeconds());
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void namesALineThatAltersBytes(boolean sevenBits) {
    chip.wire =
        sevenBits
            ? value -> value & 0x7f
            : value -> value == 0x11 || value == 0x13 ? ScriptedChip.SWALLOWED : value;

    assertThatThrownBy(this::install)
        .hasMessageContainingAll("damaged", "XON/XOFF", "data bits")
        .hasMessageNotContaining("simulator");
    assertThat(notes).anyMatch(note -> note.contains("damaged"));
    assertThat(elapsed()).isLessThan(sevenBits ? WAIT.plusSeconds(1) : Duration.ofMinutes(3));
  }

  @Test
  void reportsTheOfferBeforeItIsAnswered() {
    List<String> activities = new ArrayList<>();
    chip.quirk =
        request -> {
          if (request instanceof Request.Offer) {
            activities.add(report.progressJson().orElseThrow().path("activity").asText());
          }
          return Optional.empty();
        };

    install();

    assertThat(activities).containsExactly("sending the offer of HSM 2.0.0");
  }

  @Test
  void shortTriesDoNotReopenThePortOfABoardThatIsBooting() {
    chip.bootTime = Duration.ofMillis(2500);
    chip.restartSoon();
    chip.write(new byte[0]);

    for (int tries = 0; tries < 2; tries++) {
      assertThatThrownBy(() -> mailbox.status(Duration.ofSeconds(1)))
          .isInstanceOf(UnreachableException.class);
    }

    assertThat(mailbox.status(Duration.ofSeconds(1)).running().version()).hasToString("1.0.0");
    assertThat(chip.openings).isEqualTo(1);
  }

  @Test
  void endsWhenEveryWriteFailsAndTheChipStartsOver() {
    chip.quirk =
        request ->
            Optional.<Reply>of(new Refused(Reason.OUT_OF_TURN, "the flash failed"))
                .filter(refusal -> request instanceof Request.Write write && write.offset() > 0);

    assertThatThrownBy(this::install).hasMessageContaining("the flash failed, 5 times");
  }

  private void answerConfirm(Reply reply, BooleanSupplier when) {
    chip.quirk =
        request ->
            Optional.of(reply)
                .filter(same -> request instanceof Request.Confirm && when.getAsBoolean());
  }

  private Status install() {
    return installer.install(
        installer.settle(),
        RELEASE,
        Envelope.sign(RELEASE, List.of()),
        isUsable -> Payload.raw(IMAGE));
  }

  private Duration elapsed() {
    return Duration.ofNanos(chip.nowNanos());
  }

  private static byte[] everyByteValue() {
    byte[] image = new byte[10_000];
    for (int at = 0; at < image.length; at++) {
      image[at] = (byte) at;
    }
    return image;
  }
}
