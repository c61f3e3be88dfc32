package lattice.tools;

import static lattice.tools.VirtualHsm.FACTORY;
import static lattice.tools.VirtualHsm.NEXT;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import lattice.mailbox.encoding.Encoding;
import lattice.mailbox.encoding.Payload;
import lattice.mailbox.message.Status;
import lattice.mailbox.release.Envelope;
import lattice.mailbox.release.TrustedKeys;
import lattice.mailbox.release.Version;
import lattice.tools.bench.LineSetting;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Resuming, encodings and the trial boot. */
class TransferTest {
  private static final byte[] IMAGE = VirtualHsm.noise(200_000, 1);
  private static final Version LATER = Version.parse("3.0.0");

  /**
   * What a cut may cost at 115200 baud: a sector, the write in hand, the link's window, and a new
   * session.
   */
  private static final int RESUME_BYTES = 4096 + 8192 + 2 * 2900 + 1500;

  /** Stands for SIGKILL. */
  private static final class Killed extends Error {}

  private final VirtualHsm hsm =
      new VirtualHsm().over(new LineSetting(115_200, Duration.ofMillis(2), 0), 1);

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void resumesFromTheLastDurableSectorAfterEitherSideDies(boolean gceDies) {
    byte[] compressible = Arrays.copyOf(IMAGE, 400_000);
    Payload payload =
        gceDies
            ? Payload.in(List.of(Encoding.COMPRESSED), compressible, Optional.empty()).get(0)
            : Payload.raw(IMAGE);
    byte[] image = gceDies ? compressible : IMAGE;
    Runnable push = () -> hsm.push(unsigned(NEXT, image), List.of(payload));
    if (gceDies) {
      killGceWhen(() -> hsm.bytesToHsm > 100_000, push);
    } else {
      hsm.fault("cut-power --flash-op 80 --seed 3");
    }

    push.run();

    assertThat(hsm.confirmedImage()).isEqualTo(image);
    assertThat(hsm.log)
        .filteredOn(line -> line.startsWith("receiving"))
        .hasSize(2)
        .last()
        .asString()
        .doesNotEndWith("from byte 0");
    assertThat(hsm.bytesToHsm).isLessThan((long) (payload.size() * 1.02) + RESUME_BYTES);
  }

  @Test
  void anotherImageOfTheSameSizeStartsFromZero() {
    killGceWhen(() -> hsm.bytesToHsm > 100_000, () -> hsm.push(NEXT, IMAGE));
    byte[] other = VirtualHsm.noise(IMAGE.length, 2);

    hsm.push(NEXT, other);

    assertThat(hsm.log)
        .filteredOn(line -> line.startsWith("receiving"))
        .hasSize(2)
        .allMatch(line -> line.endsWith("from byte 0"));
    assertThat(hsm.confirmedImage()).isEqualTo(other);
  }

  @Test
  void anImageMayFillTheSlotButNotOverflowItOrBeEmpty() {
    var small = new VirtualHsm(8192, TrustedKeys.NONE);

    assertThatThrownBy(() -> small.push(NEXT, new byte[8193]))
        .hasMessageContaining("has 8193 bytes, and a slot takes 1 to 8192");
    assertThatThrownBy(() -> small.push(NEXT, new byte[0])).hasMessageContaining("has 0 bytes");
    assertThat(small.bytesToHsm).isLessThan(200);
    assertThat(small.push(NEXT, new byte[8192]).running().version()).isEqualTo(NEXT);
  }

  @ParameterizedTest
  @CsvSource({"right, delta", "other, compressed", "damaged, compressed"})
  void sendsADeltaAndFallsBackWhenItsBaseIsNotOnTheHsm(String base, String encoding) {
    byte[] old = Arrays.copyOf(VirtualHsm.noise(20_000, 1), 40_000);
    byte[] image = old.clone();
    image[100]++;
    hsm.push(NEXT, old);
    if (base.equals("other")) {
      old[200]++;
    } else if (base.equals("damaged")) {
      hsm.fault("corrupt-slot");
    }

    hsm.push(unsigned(LATER, image), Payload.choices(image, Optional.of(old), any -> true));

    assertThat(hsm.confirmedImage()).isEqualTo(image);
    assertThat(hsm.log)
        .anyMatch(line -> line.startsWith("receiving HSM 3.0.0") && line.contains(encoding));
  }

  @Test
  void aTrialThatNobodyConfirmsIsRevertedByTheWatchdog() {
    killGceWhen(() -> hsm.log.contains("booted HSM 2.0.0 on trial"), () -> hsm.push(NEXT, IMAGE));
    Status onTrial = hsm.mailbox.status();
    hsm.line.idle(Duration.ofSeconds(61));

    assertThat(onTrial.running().version()).isEqualTo(NEXT);
    assertThat(onTrial.confirmed().version()).isEqualTo(FACTORY);
    assertThat(hsm.version()).isEqualTo(FACTORY);
    assertThat(hsm.mailbox.status().spare().orElseThrow().failedTrials()).isEqualTo(1);
  }

  @Test
  void aCutDuringActivationAndThenAFailedTrialLeaveTheOldImage() {
    hsm.fault("fail-boot");
    hsm.afterEachStep =
        () -> {
          if (!hsm.applied.isEmpty() && !hsm.log.contains("the power is cut")) {
            hsm.fault("cut-power");
          }
        };

    assertThatThrownBy(() -> hsm.push(NEXT, IMAGE)).hasMessageContaining("reverted and runs 1.0.0");
    assertThat(hsm.log).contains("the power is cut");
    assertThat(hsm.push(Version.parse("1.0.1"), IMAGE).running().version()).hasToString("1.0.1");
  }

  @Test
  void firmwareThatCannotReadTheWalletsDataFailsItsTrial() {
    hsm.device.setVersion(Version.parse("0.12.0"));

    assertThatThrownBy(() -> hsm.push(Version.parse("0.18.6"), IMAGE))
        .hasMessageContainingAll("0.15.0", "reverted and runs 0.12.0");
  }

  private void killGceWhen(BooleanSupplier moment, Runnable work) {
    hsm.afterEachStep =
        () -> {
          if (moment.getAsBoolean()) {
            throw new Killed();
          }
        };
    assertThatThrownBy(work::run).isInstanceOf(Killed.class);
    hsm.afterEachStep = () -> {};
    hsm.restartGce();
  }

  private static Envelope unsigned(Version version, byte[] image) {
    return Envelope.sign(VirtualHsm.manifest(version, image), List.of());
  }
}
