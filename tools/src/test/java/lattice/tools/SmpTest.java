package lattice.tools;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.function.Function;
import java.util.function.Predicate;
import lattice.gce.hsm.HsmStatus;
import lattice.gce.hsm.smp.SmpHsm;
import lattice.gce.report.ReleaseFailure;
import lattice.gce.report.Reporter;
import lattice.hsm.board.Flash;
import lattice.hsm.board.WriteProtected;
import lattice.hsm.machine.NorFlash;
import lattice.hsm.smp.Mcuboot;
import lattice.hsm.smp.SmpChip;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.release.Envelope;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.Version;
import lattice.mailbox.smp.McubootImage;
import lattice.mailbox.smp.SmpCommand;
import lattice.mailbox.smp.SmpError;
import lattice.mailbox.smp.SmpFraming;
import lattice.mailbox.smp.SmpPacket;
import lattice.mailbox.terminal.Terminal;
import lattice.tools.chaos.VirtualLine;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The SMP client and the simulated chip, in virtual time. */
class SmpTest {
  private static final int SLOT_BYTES = 96 * Flash.SECTOR_BYTES;

  private final List<String> log = new ArrayList<>();
  private final ByteArrayOutputStream output = new ByteArrayOutputStream();
  private final NorFlash flash = NorFlash.blank(Mcuboot.flashBytes(SLOT_BYTES), new Random(1));
  private final List<SmpPacket> requests = new ArrayList<>();
  private Predicate<SmpPacket> isLost = request -> false;

  /** Requests that are refused in the chip's place. */
  private Function<SmpPacket, Optional<SmpError>> refusal = request -> Optional.empty();

  private VirtualLine line;
  private boolean isOpen;
  @TempDir Path folder;

  /** The death of the updater. */
  private static final class Killed extends Error {}

  @BeforeEach
  void makeChip() {
    new Mcuboot(flash).provision(Version.ZERO);
    switchOn(384);
  }

  @ParameterizedTest
  @CsvSource({"2ms, 68", "50ms, 66"})
  void fillsMostOfWhatTheFramingAllows(String latency, double percent) {
    switchOn(1024);
    fault("delay --rate 1 --time " + latency);
    install("1.0.0", 326_740);

    assertThat(100.0 * 326_740 / 11_520 / (line.nowNanos() / 1e9)).isGreaterThan(percent);
    assertThat(isOpen).isFalse();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "flip --bit-error-rate 3e-4",
        "drop --rate 0.2",
        "garbage --rate 0.3",
        "duplicate --rate 0.5",
        "slow-flash --time 3s",
        "cut-power --after 60",
        "disconnect --after 60 --time 5s"
      })
  void getsThrough(String fault) {
    fault(fault);

    assertThat(install("1.0.0", 30_000).confirmed().version()).hasToString("1.0.0");
    assertThat(slots().image(0).orElseThrow().version()).hasToString("1.0.0");
    assertThat(slots().isOnTrial()).isFalse();
  }

  @Test
  void erasesOnceHoweverLongThatTakes() {
    fault("slow-flash --time 3s");
    install("1.0.0", 30_000);

    assertThat(requests).filteredOn(request -> request.body().has("len")).hasSize(1);
  }

  @Test
  void findsTheSizeThatAChipWithNoParametersTakes() {
    refuse(is(SmpCommand.PARAMETERS), SmpError.UNSUPPORTED);
    isLost = request -> request.encode().length > 140;

    assertThat(install("1.0.0", 5000).confirmed().version()).hasToString("1.0.0");
  }

  @Test
  void resumesAnUploadThatTheChipStillHas() {
    killAt(request -> request.body().path("off").asInt() > 20_000);
    requests.clear();
    install("1.0.0", 30_000);

    assertThat(requests).filteredOn(request -> request.body().has("data")).hasSizeLessThan(35);
  }

  @Test
  void theNextPassConfirmsATrialThatWasLeftOpen() {
    killAt(SmpTest::confirms);

    assertThat(hsm().status().onTrial()).isPresent();
    assertThat(hsm().settle().updatedTo()).contains(Version.parse("1.0.0"));
    assertThat(slots().isOnTrial()).isFalse();
    assertThat(hsm().settle().updatedTo()).as("in the pass after that").isEmpty();
  }

  @Test
  void aTrialThatEndsInSerialRecoveryIsNoUpdate() {
    killAt(SmpTest::confirms);
    loseFirst(SmpTest::confirms, this::enterRecovery);

    assertThat(hsm().settle().updatedTo()).isEmpty();
  }

  @Test
  void theNextPassCountsARevertOnce() {
    killAt(SmpTest::confirms);
    fault("cut-power");

    assertThat(hsm().settle().updatedTo()).isEmpty();
    assertThat(hsm().settle().status().failures().orElseThrow().count()).isEqualTo(1);
  }

  @Test
  void neverConfirmsAnImageThatItDidNotSendAndIsNotStuckBehindIt() throws IOException {
    killAt(SmpTest::confirms);
    Files.writeString(folder.resolve("smp.json"), "{");

    assertThat(hsm().settle().status().fault().orElseThrow()).contains("1.0.0 on trial");
    assertThat(slots().isOnTrial()).isTrue();
    assertThat(install("2.0.0", 100).confirmed().version()).hasToString("2.0.0");
    assertThat(log).doesNotContain("confirmed HSM 1.0.0");
  }

  @Test
  void resetsOnlyOnceIfTheReplyToThatIsLost() {
    isLost =
        request -> {
          if (request.command().equals(Optional.of(SmpCommand.RESET))) {
            fault("drop --direction to-gce");
          }
          return false;
        };
    install("1.0.0", 100);

    assertThat(requests).filteredOn(is(SmpCommand.RESET)).hasSize(1);
  }

  @Test
  void countsEachRevertAgainstItsRelease() {
    fault("fail-boot --next 2");
    for (int count = 1; count <= 2; count++) {
      assertThatThrownBy(() -> install("1.0.0", 100))
          .isInstanceOf(ReleaseFailure.class)
          .hasMessageContaining("reverted it, and the HSM runs 0.0.0");
      assertThat(hsm().status().failures().orElseThrow().count()).isEqualTo(count);
    }
    assertThat(install("1.0.0", 100).failures()).isEmpty();
  }

  @Test
  void namesAnImageThatIsTooLargeForTheSlotOrForTheSwap() {
    assertThatThrownBy(() -> install("1.0.0", SLOT_BYTES))
        .hasMessageContaining("too large for its slot (SMP error 30 of group 1)");
    assertThatThrownBy(() -> install("1.0.0", SLOT_BYTES - 100))
        .hasMessageContaining("too large for MCUboot's swap");
    assertThat(install("1.0.1", 100).confirmed().version()).hasToString("1.0.1");
  }

  @Test
  void usesSerialRecoveryOnlyWithoutFirmware() {
    enterRecovery();
    assertThat(hsm().status().fault().orElseThrow()).contains("serial recovery");
    install("1.0.0", 100);
    assertThat(log).noneMatch(text -> text.contains("into slot 0"));

    fault("corrupt-slot confirmed");
    fault("cut-power");
    HsmStatus damaged = hsm().settle().status();
    assertThat(damaged.inRecovery()).isTrue();
    assertThat(damaged.confirmed().version()).hasToString("1.0.0");
    assertThat(install("1.0.0", 100).inRecovery()).isFalse();
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 20_000})
  void sendsNoImageToARecoveryThatStartsDuringTheUpload(int offset) {
    loseFirst(request -> request.body().path("off").asInt(-1) >= offset, this::enterRecovery);

    assertThatThrownBy(() -> install("1.0.0", 30_000))
        .isNotInstanceOf(ReleaseFailure.class)
        .hasMessageContaining("has started MCUboot's serial recovery");
    assertThat(install("1.0.0", 30_000).confirmed().version()).hasToString("1.0.0");
    assertThat(log).noneMatch(text -> text.contains("into slot 0"));
  }

  @Test
  void doesNotRepeatAConfirmationToAChipThatHasRestarted() {
    loseFirst(SmpTest::confirms, this::enterRecovery);

    assertThatThrownBy(() -> install("1.0.0", 100)).hasMessageContaining("serial recovery");
    assertThat(requests).filteredOn(SmpTest::confirms).hasSize(1);
  }

  @Test
  void repeatsAConfirmationThatWasLost() {
    loseFirst(SmpTest::confirms, () -> {});
    install("1.0.0", 100);

    assertThat(log).contains("confirmed HSM 1.0.0");
  }

  @Test
  void givesUpOnAChipThatLosesEveryConfirmation() {
    isLost = SmpTest::confirms;

    assertThatThrownBy(() -> install("1.0.0", 100))
        .isNotInstanceOf(ReleaseFailure.class)
        .hasMessageContaining("20 requests to mark or confirm");
  }

  @Test
  void confirmsATrialThatAPowerCutStartedBeforeTheMarkWasAnswered() {
    loseFirst(
        SmpTest::marks,
        () -> {
          tellChip(SmpCommand.STATE, requests.get(requests.size() - 1).body());
          fault("cut-power");
        });

    assertThat(install("1.0.0", 100).confirmed().version()).hasToString("1.0.0");
    assertThat(log).noneMatch(text -> text.contains("reverting"));
  }

  @Test
  void givesATrialToAnImageThatSomeoneHasMarkedAsPermanent() {
    killAt(SmpTest::marks);
    tellChip(SmpCommand.STATE, requests.get(requests.size() - 1).body().put("confirm", true));
    install("1.0.0", 30_000);

    assertThat(log).contains("booted HSM 1.0.0 on trial");
  }

  @Test
  void erasesAnImageThatCannotHaveATrial() {
    refuse(SmpTest::marks, SmpError.UNSUPPORTED);

    assertThatThrownBy(() -> install("1.0.0", 100)).hasMessageContaining("swap mode");
    assertThat(slots().image(1)).isEmpty();
  }

  @Test
  void lostResetsAreNotTheReleasesFault() {
    isLost = is(SmpCommand.RESET);

    assertThatThrownBy(() -> install("1.0.0", 100))
        .isNotInstanceOf(ReleaseFailure.class)
        .hasMessageContaining("20 requests to reset it");
    assertThat(slots().image(1)).isPresent();
  }

  @Test
  void aRefusedResetIsNotTheReleasesFault() {
    refuse(is(SmpCommand.RESET), new SmpError(-1, 10));
    assertThatThrownBy(() -> install("1.0.0", 100))
        .isNotInstanceOf(ReleaseFailure.class)
        .hasMessageContaining("refuses to reset: it is busy");
    assertThat(hsm().settle().status().failures().orElseThrow().count()).isZero();

    refusal = request -> Optional.empty();
    install("1.0.0", 100);
    assertThat(log).filteredOn(text -> text.startsWith("receiving")).hasSize(1);
  }

  @Test
  void saysThatAnImageWhichMcubootErasedMayBeTooLarge() {
    isLost =
        request -> {
          if (marks(request)) {
            flash.corruptBit(Mcuboot.flashBytes(SLOT_BYTES) - SLOT_BYTES / 2);
          }
          return false;
        };

    assertThatThrownBy(() -> install("1.0.0", SLOT_BYTES - 2 * Flash.SECTOR_BYTES))
        .hasMessageContainingAll("MCUboot erased it", "it may be too large");
  }

  @Test
  void aRefusedConfirmationIsNoSuccess() {
    refuse(SmpTest::confirms, new SmpError(1, 12));

    assertThatThrownBy(() -> install("1.0.0", 100)).hasMessageContaining("it stays on trial");
    assertThat(output.toString(UTF_8)).contains("it cannot write its flash");
  }

  @Test
  void givesUpOnAnImageThatHangsAndCountsItAfterThePowerCycle() {
    isLost = request -> slots().isOnTrial();

    assertThatThrownBy(() -> install("1.0.0", 100)).hasMessageContaining("after 3m");
    assertThat(output.toString(UTF_8)).contains("a power cycle reverts it");

    fault("cut-power");
    isLost = request -> false;
    assertThat(hsm().settle().status().failures().orElseThrow().count()).isEqualTo(1);
  }

  @Test
  void doesNotUploadAgainIfOnlyTheLastReplyIsLost() {
    isLost =
        request -> {
          int end =
              request.body().path("off").asInt() + SmpPacket.bytesOf(request.body(), "data").size();
          if (end == 5072) {
            line.idle(Duration.ofSeconds(1));
            fault("drop --direction to-gce");
          }
          return false;
        };
    install("1.0.0", 5000);

    assertThat(log).filteredOn(text -> text.startsWith("receiving")).hasSize(1);
  }

  private static Predicate<SmpPacket> is(SmpCommand command) {
    return request -> request.command().equals(Optional.of(command));
  }

  private static boolean marks(SmpPacket request) {
    return request.body().has("hash");
  }

  private static boolean confirms(SmpPacket request) {
    return request.body().path("confirm").asBoolean();
  }

  private void refuse(Predicate<SmpPacket> which, SmpError error) {
    refusal = request -> Optional.of(error).filter(any -> which.test(request));
  }

  private void loseFirst(Predicate<SmpPacket> which, Runnable instead) {
    isLost =
        request -> {
          if (!which.test(request)) {
            return false;
          }
          isLost = later -> false;
          instead.run();
          return true;
        };
  }

  private void enterRecovery() {
    tellChip(SmpCommand.RESET, Json.object().put("boot_mode", 1));
  }

  /** As another program would. */
  private void tellChip(SmpCommand command, ObjectNode body) {
    line.idle(Duration.ofSeconds(1));
    line.write(SmpFraming.toLines(SmpPacket.request(SmpPacket.WRITE, command, 0, body)));
    line.idle(Duration.ofSeconds(1));
  }

  private void switchOn(int bufferBytes) {
    line =
        new VirtualLine(
            new SmpChip(flash, bufferBytes, log::add, (way, frame, struck, now) -> {}), () -> {});
    fault("baud 115200");
  }

  private void killAt(Predicate<SmpPacket> moment) {
    isLost =
        request -> {
          if (moment.test(request)) {
            throw new Killed();
          }
          return false;
        };
    assertThatThrownBy(() -> install("1.0.0", 30_000)).isInstanceOf(Killed.class);
    isLost = request -> false;
  }

  private HsmStatus install(String version, int bodyBytes) {
    byte[] image = McubootImage.build(Version.parse(version), VirtualHsm.noise(bodyBytes, 1));
    Manifest release = VirtualHsm.manifest(Version.parse(version), image);
    SmpHsm hsm = hsm();
    hsm.settle();
    return hsm.install(release, Envelope.sign(release, List.of()), image, Optional.empty());
  }

  private SmpHsm hsm() {
    var watched =
        new FilterLine(line) {
          private final ByteArrayOutputStream unread = new ByteArrayOutputStream();

          @Override
          public void write(byte[] bytes) {
            SmpPacket request = new SmpFraming(4096).read(bytes).get(0);
            requests.add(request);
            isOpen = true;
            Optional<SmpPacket> reply =
                refusal.apply(request).map(error -> request.reply(error.toBody(request.version())));
            reply.map(SmpFraming::toLines).ifPresent(unread::writeBytes);
            line.write(reply.isPresent() || isLost.test(request) ? new byte[0] : bytes);
          }

          @Override
          public byte[] read() throws IOException {
            unread.writeBytes(line.read());
            byte[] bytes = unread.toByteArray();
            unread.reset();
            return bytes;
          }

          @Override
          public void close() {
            isOpen = false;
          }
        };
    return new SmpHsm(
        new SmpHsm.Setup(watched, Duration.ofSeconds(10), folder, path -> {}, Optional.empty()),
        new Random(line.nowNanos()),
        new Reporter(new Terminal(output, output, false), true));
  }

  private Mcuboot slots() {
    return new Mcuboot(new WriteProtected(flash));
  }

  private void fault(String words) {
    line.device().inject(VirtualHsm.parseFault(words));
  }
}
