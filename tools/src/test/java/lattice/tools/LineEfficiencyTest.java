package lattice.tools;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.List;
import java.util.Optional;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.client.SessionLostException;
import lattice.mailbox.encoding.Encoding;
import lattice.mailbox.message.Request.Offer;
import lattice.mailbox.message.Request.Write;
import lattice.mailbox.release.Envelope;
import lattice.tools.bench.LineSetting;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * Virtual time is deterministic, so these guard the design's efficiency without timing anything.
 */
class LineEfficiencyTest {
  @ParameterizedTest
  @CsvSource({
    "115200, 2, 0, 97.5",
    "115200, 50, 0, 96",
    "115200, 2, 1e-5, 90",
    "115200, 2, 1e-4, 75",
    "115200, 2, 1e-3, 35",
    "9600, 2, 0, 90",
    "9600, 2, 1e-4, 70",
    "3000000, 2, 0, 90",
    "3000000, 2, 1e-5, 85",
  })
  void reachesItsShareOfTheRawLineRate(int baud, int latencyMillis, double errors, double percent) {
    var line = new LineSetting(baud, Duration.ofMillis(latencyMillis), errors);
    byte[] image = VirtualHsm.noise(326_740, 1);
    for (long seed = 1; seed <= 3; seed++) {
      var hsm = new VirtualHsm().over(line, seed);

      hsm.push(VirtualHsm.NEXT, image);

      double share = 100.0 * line.nanosFor(image.length) / hsm.line.nowNanos();
      assertThat(share).as("seed %d", seed).isGreaterThan(percent);
      assertThat(hsm.confirmedImage()).isEqualTo(image);
    }
  }

  @Test
  void answersAQueryWithinTwoSecondsInTheMiddleOfATransfer() throws SessionLostException {
    var hsm = new VirtualHsm().over(new LineSetting(115_200, Duration.ofMillis(2), 0), 1);
    byte[] image = VirtualHsm.noise(326_740, 1);
    Bytes envelope =
        Bytes.of(Envelope.sign(VirtualHsm.manifest(VirtualHsm.NEXT, image), List.of()).toBytes());
    hsm.mailbox.status();
    hsm.mailbox.call(
        new Offer(envelope, Encoding.RAW, image.length, Sha256.of(image), Optional.empty()));
    for (int sent = 0; sent < 100_000; ) {
      int room = hsm.mailbox.awaitBulkRoom();
      hsm.mailbox.send(new Write(sent, Bytes.of(image, sent, room)));
      sent += room;
    }
    long asked = hsm.line.nowNanos();

    assertThat(hsm.version()).isEqualTo(VirtualHsm.FACTORY);
    assertThat(Duration.ofNanos(hsm.line.nowNanos() - asked)).isLessThan(Duration.ofSeconds(2));
  }

  @Test
  void overlapsFlashWorkWithReceiving() {
    var line = new LineSetting(115_200, Duration.ofMillis(2), 0);
    var hsm = new VirtualHsm().over(line, 1);
    hsm.fault("slow-flash --time 50ms"); // 12 s for this image, beside 28 s on the line

    hsm.push(VirtualHsm.NEXT, VirtualHsm.noise(326_740, 1));

    assertThat(100.0 * line.nanosFor(326_740) / hsm.line.nowNanos()).isGreaterThan(92);
  }
}
