package lattice.tools;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.LongStream;
import lattice.hsm.board.Profile;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.client.SessionLostException;
import lattice.mailbox.encoding.Encoding;
import lattice.mailbox.frame.Frame;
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
  private static final Map<String, Profile> CHIPS =
      Map.of(
          "roomy",
          Profile.ROOMY,
          "first",
          Profile.ROOMY.firstVersion(),
          "small",
          Profile.small(2048),
          "plain",
          Profile.small(2048).withoutCorrection(0));

  @ParameterizedTest
  @CsvSource({
    "roomy, 326740, 115200, 2, 0, none, 98.5",
    "roomy, 326740, 115200, 50, 0, none, 97",
    "roomy, 326740, 115200, 2, 1e-5, bits, 95",
    "roomy, 326740, 115200, 2, 1e-4, bits, 93",
    "roomy, 326740, 115200, 2, 1e-3, bits, 87",
    "roomy, 326740, 115200, 2, 1e-4, uart, 85",
    "roomy, 326740, 115200, 2, 1e-3, uart, 60",
    "roomy, 326740, 115200, 2, 1e-4, loss, 90",
    "roomy, 30000, 115200, 2, 0, none, 95.6",
    "roomy, 30000, 115200, 50, 0, none, 83.6",
    "roomy, 100000, 9600, 2, 0, none, 90",
    "roomy, 100000, 9600, 2, 1e-4, bits, 85",
    "roomy, 30000, 1200, 2, 0, none, 85",
    "roomy, 326740, 115200, 50, 1e-3, bits, 85",
    "roomy, 326740, 1000000, 2, 0, none, 97",
    "roomy, 326740, 1000000, 16, 0, none, 94",
    "roomy, 326740, 1000000, 2, 1e-4, bits, 93",
    "roomy, 326740, 3000000, 2, 0, none, 90",
    "roomy, 326740, 3000000, 50, 0, none, 55",
    "roomy, 326740, 3000000, 2, 1e-5, bits, 85",
    "small, 326740, 115200, 2, 0, none, 94",
    "small, 326740, 1000000, 2, 0, none, 94",
    "small, 326740, 115200, 2, 1e-4, bits, 72",
    "plain, 326740, 115200, 2, 1e-4, bits, 65",
    "first, 326740, 115200, 2, 0, none, 97.5",
    "first, 326740, 115200, 2, 1e-4, bits, 75",
    "first, 326740, 115200, 2, 1e-3, bits, 35",
  })
  void reachesItsShareOfTheRawLineRate(
      String chip,
      int bytes,
      int baud,
      int latencyMillis,
      double rate,
      String noise,
      double percent) {
    boolean loses = noise.equals("loss");
    var line =
        new LineSetting(
            baud,
            Duration.ofMillis(latencyMillis),
            loses ? 0 : rate,
            noise.equals("uart"),
            loses ? rate : 0);
    byte[] image = VirtualHsm.noise(bytes, 1);
    LongStream seeds = LongStream.rangeClosed(1, rate == 0 ? 1 : 4);

    double mean =
        seeds
            .mapToDouble(
                seed -> {
                  var hsm = new VirtualHsm(CHIPS.get(chip)).over(line, seed);
                  hsm.push(VirtualHsm.NEXT, image);
                  double share = 100.0 * line.nanosFor(image.length) / hsm.line.nowNanos();
                  assertThat(hsm.confirmedImage()).isEqualTo(image);
                  return share;
                })
            .average()
            .orElseThrow();

    assertThat(mean).isGreaterThan(percent);
  }

  @ParameterizedTest
  @CsvSource({
    "roomy, 256, 2, 0",
    "roomy, 1024, 2, 0",
    "roomy, 1024, 20, 0",
    "roomy, 1024, 2, 1e-5",
    "roomy, 2048, 2, 0",
    "roomy, 4096, 2, 0",
    "small, 512, 2, 0",
    "small, 1024, 2, 0",
    "plain, 1024, 2, 0"
  })
  void findsWhatGetsThroughABridgeThatDropsBursts(
      String chip, int bridgeBytes, int latencyMillis, double rate) {
    var line =
        new LineSetting(115_200, Duration.ofMillis(latencyMillis), rate, false, 0, bridgeBytes);
    var hsm = new VirtualHsm(CHIPS.get(chip)).over(line, 1);

    hsm.push(VirtualHsm.NEXT, VirtualHsm.noise(326_740, 1));

    assertThat(100.0 * line.nanosFor(326_740) / hsm.line.nowNanos()).isGreaterThan(70);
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
  void parityComesWithTheNoiseAndGoesWithIt() {
    var clean = new LineSetting(115_200, Duration.ofMillis(2), 0);
    var hsm = new VirtualHsm().over(clean, 1);
    Map<Long, Set<Integer>> parities = new TreeMap<>();
    hsm.onFrameToHsm =
        arrival -> {
          long second = Duration.ofNanos(hsm.line.nowNanos()).toSeconds();
          if (parities.putIfAbsent(second, new TreeSet<>()) == null && second % 10 == 0) {
            hsm.noisy.become(
                second == 10 ? new LineSetting(115_200, clean.latency(), 1e-3) : clean, 1);
          }
          // An ACK has the parity of what it answers, and the chip's few replies measure slowly.
          if (arrival.frame() instanceof Frame.Data) {
            parities.get(second).add(arrival.parity());
          }
        };

    hsm.push(VirtualHsm.NEXT, VirtualHsm.noise(326_740, 1));

    parities.forEach(
        (second, seen) -> {
          if (second < 10 || second > 22) {
            assertThat(seen).as("in second %d", second).isSubsetOf(0);
          } else if (second > 15 && second < 20) {
            assertThat(seen).as("in second %d", second).doesNotContain(0);
          }
        });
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
