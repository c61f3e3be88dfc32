package lattice.tools;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.time.Duration;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import lattice.hsm.board.Flash;
import lattice.hsm.board.Profile;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.encoding.Encoding;
import lattice.mailbox.encoding.Payload;
import lattice.mailbox.frame.Frame;
import lattice.mailbox.frame.FrameCodec;
import lattice.mailbox.frame.Limits;
import lattice.mailbox.link.Receiver;
import lattice.mailbox.link.Terms;
import lattice.mailbox.message.MessageCodec;
import lattice.mailbox.message.Request.Write;
import lattice.mailbox.release.Envelope;
import lattice.mailbox.release.SigningKey;
import lattice.mailbox.release.Version;
import lattice.tools.bench.LineSetting;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Chips that state limits, and a GCE that keeps to them. */
class SmallChipTest {
  private static final byte[] OLD = firmware(1);

  @ParameterizedTest
  @CsvSource({"512, 0", "1024, 0", "2048, 0", "2048, 85", "2048, 12000", "8192, 0", "40000, 0"})
  void nothingIsDroppedOnACleanLine(int receiveBytes, int deafMillis) {
    Profile chip =
        deafMillis == 0
            ? Profile.small(receiveBytes)
            : Profile.small(receiveBytes).withoutCorrection(deafMillis);
    VirtualHsm hsm = open(chip);
    hsm.fault("slow-flash --time 3ms");
    byte[] image = VirtualHsm.noise(20_001, 1);
    List<Integer> sizes = new ArrayList<>();
    var stream = new Receiver(Limits.ROOMY.bufferBytes());
    var offset = new AtomicInteger();
    hsm.onFrameToHsm =
        arrival -> {
          if (arrival.frame() instanceof Frame.Data data && hsm.applied.isEmpty()) {
            assertThat(offset.getAndAdd(data.bytes().size()))
                .as("no byte comes twice")
                .isEqualTo(data.offset());
            assertThat(FrameCodec.encode(data, arrival.parity()).length - 2)
                .isLessThanOrEqualTo(chip.terms().limits().frameBytes());
            stream.take(
                data,
                message -> {
                  if (MessageCodec.decode(message) instanceof Write write) {
                    sizes.add(write.bytes().size());
                  }
                });
          }
        };

    hsm.push(VirtualHsm.NEXT, image);

    assertThat(hsm.confirmedImage()).isEqualTo(image);
    assertThat(sizes.subList(0, sizes.size() - 1)).isNotEmpty().allMatch(size -> size % 4 == 0);
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void blocksGoStraightIntoTheSlotAndResumeAfterACut(boolean withBase) {
    VirtualHsm hsm = open(Profile.small(2048));
    hsm.push(VirtualHsm.NEXT, OLD);
    byte[] image = firmware(2);
    List<Payload> choices =
        Payload.choices(image, Optional.of(OLD).filter(base -> withBase), any -> true);
    hsm.fault("cut-power --flash-op 300");

    hsm.push(Envelope.sign(VirtualHsm.manifest(Version.parse("3.0.0"), image), List.of()), choices);

    assertThat(hsm.confirmedImage()).isEqualTo(image);
    assertThat(hsm.log)
        .filteredOn(line -> line.startsWith("receiving HSM 3"))
        .hasSize(2)
        .last()
        .asString()
        .contains(withBase ? "as a delta" : "compressed")
        .doesNotEndWith("from byte 0");
    assertThat(hsm.board.flash().staging().read(0, 4096)).containsOnly(Flash.ERASED);
  }

  @Test
  void aDamagedBlockIsRefusedAndTheNextPayloadTried() {
    VirtualHsm hsm = open(Profile.small(2048));
    byte[] blocks =
        Payload.in(List.of(Encoding.COMPRESSED_BLOCKS), OLD, Optional.empty())
            .get(0)
            .bytes()
            .toArray();
    blocks[0] = 0;

    hsm.push(
        Envelope.sign(VirtualHsm.manifest(VirtualHsm.NEXT, OLD), List.of()),
        List.of(
            new Payload(Encoding.COMPRESSED_BLOCKS, Bytes.of(blocks), Optional.empty()),
            Payload.raw(OLD)));

    assertThat(hsm.confirmedImage()).isEqualTo(OLD);
  }

  @Test
  void anOfferThatCannotFitIsRefusedWithTheSizes() {
    List<SigningKey> signers =
        IntStream.range(0, 6).mapToObj(seed -> SigningKey.generate(new Random(seed))).toList();

    assertThatThrownBy(
            () ->
                open(Profile.small(512))
                    .push(
                        Envelope.sign(VirtualHsm.manifest(VirtualHsm.NEXT, OLD), signers),
                        List.of(Payload.raw(OLD))))
        .hasMessageMatching(".*the request has 5\\d\\d bytes, and its buffer takes 446");
  }

  @Test
  void aTrialBootGetsTheTimeThatTheChipStates() {
    var limits = new Limits(4128, Limits.ROOMY.bufferBytes(), true, 1, 0, 0, 40);
    VirtualHsm hsm = open(new Profile(new Terms(2, 0, limits)));
    var once = new AtomicBoolean();
    hsm.afterEachStep =
        () -> {
          if (!hsm.applied.isEmpty() && !once.getAndSet(true)) {
            hsm.fault("hang --time 35s");
          }
        };

    assertThat(hsm.push(VirtualHsm.NEXT, new byte[10]).running().version())
        .isEqualTo(VirtualHsm.NEXT);
  }

  @ParameterizedTest
  @CsvSource({
    "63, 1024, 1, 0, 0, 0, frames of 63",
    "64, 255, 1, 0, 0, 0, a buffer of 255",
    "2048, 1024, 1, 0, 0, 0, do not fit its buffer",
    "256, 1024, 0, 0, 0, 0, alignment of 0",
    "256, 1024, 24, 0, 0, 0, no power of two",
    "256, 1024, 1024, 0, 0, 0, does not fit its buffer",
    "256, 1024, 8, 0, 85, 0, erases of 0",
    "256, 1024, 8, 100, 85, 0, no multiple",
    "256, 1024, 8, 4096, 65535, 0, 65535 ms",
    "256, 1024, 8, 0, 0, 65535, 65535 s"
  })
  void absurdLimitsAreRefusedAtOnce(
      int frame, int buffer, int align, int erase, int deaf, int boot, String words) {
    VirtualHsm hsm =
        open(
            new Profile(
                new Terms(2, 0, new Limits(frame, buffer, false, align, erase, deaf, boot))));

    assertThatThrownBy(hsm.mailbox::status)
        .hasMessageContainingAll("cannot work with the HSM", words);
    assertThat(Duration.ofNanos(hsm.line.nowNanos())).isLessThan(Duration.ofSeconds(1));
  }

  private static VirtualHsm open(Profile chip) {
    return new VirtualHsm(chip).over(new LineSetting(115_200, Duration.ofMillis(2), 0), 1);
  }

  /** Compressible, and much like any other that this makes. */
  private static byte[] firmware(int version) {
    byte[] image = HexFormat.of().formatHex(VirtualHsm.noise(60_000, 1)).getBytes(UTF_8);
    new Random(version).ints(6000, 0, image.length).forEach(at -> image[at]++);
    return image;
  }
}
