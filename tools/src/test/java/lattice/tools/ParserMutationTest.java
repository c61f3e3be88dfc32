package lattice.tools;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashSet;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import lattice.gce.source.catalog.Offering;
import lattice.gce.source.catalog.ReleaseIndex;
import lattice.mailbox.bytes.ByteWriter;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.encoding.Encoding;
import lattice.mailbox.encoding.Payload;
import lattice.mailbox.frame.Frame;
import lattice.mailbox.frame.FrameCodec;
import lattice.mailbox.message.MessageCodec;
import lattice.mailbox.release.Manifest;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A quick, seeded stand-in for the fuzzer, on the same targets. */
class ParserMutationTest {
  private static final long SEED = Long.getLong("seed", 1);

  @ParameterizedTest
  @ValueSource(
      strings = {
        "frame",
        "message",
        "manifest",
        "catalog",
        "payload",
        "blocks",
        "correction",
        "elf",
        "hex",
        "srec"
      })
  void aMutatedInputIsTakenOrRefusedAndNothingWorse(String target) throws IOException {
    System.out.println("mutating " + target + " from seed " + SEED);
    var random = new Random(SEED);
    byte[] sample = sample(target);
    Set<Boolean> outcomes = new HashSet<>(Set.of(FuzzTargets.feed(target, sample)));

    for (int round = 0; round < 3000; round++) {
      byte[] input =
          Arrays.copyOf(
              sample, random.nextInt(4) == 0 ? 1 + random.nextInt(sample.length) : sample.length);
      for (int edits = random.nextInt(4); edits >= 0; edits--) {
        input[random.nextInt(input.length)] =
            random.nextBoolean() ? sample[random.nextInt(sample.length)] : (byte) random.nextInt();
      }
      outcomes.add(FuzzTargets.feed(target, input));
    }

    assertThat(outcomes).containsExactlyInAnyOrder(true, false);
  }

  static byte[] sample(String target) throws IOException {
    Manifest manifest = VirtualHsm.manifest(VirtualHsm.NEXT, new byte[1]);
    byte[] image = Arrays.copyOf(VirtualHsm.noise(50, 1), 2000);
    return switch (target) {
      case "frame" -> HexFormat.of().parseHex("4001000000100000000005".repeat(8));
      case "message" -> MessageCodec.encode(1, new VirtualHsm().mailbox.status());
      case "manifest" -> Json.pretty(manifest.toJson());
      case "catalog" ->
          Json.pretty(
              new Offering(
                      ReleaseIndex.read(Path.of("../gce-updater/samples")),
                      Map.of(),
                      "",
                      file -> file)
                  .reply());
      case "blocks" ->
          new ByteWriter()
              .u8(Encoding.DELTA_BLOCKS.code())
              .raw(
                  Payload.in(
                          List.of(Encoding.DELTA_BLOCKS),
                          Arrays.copyOf(image, 9000),
                          Optional.of(new byte[1000]))
                      .get(0)
                      .bytes()
                      .toArray())
              .toArray();
      case "elf" -> Files.readAllBytes(Path.of("src/test/resources/tiny.elf"));
      case "hex" ->
          ":020000040800F2\n:020010000102EB\n:0100130003E9\n:00000001FF\n".getBytes(UTF_8);
      case "srec" -> "S0030000FC\nS307080000100102DD\nS5030001FB\nS70508000010E2\n".getBytes(UTF_8);
      case "correction" ->
          FrameCodec.encode(new Frame.Data(1, 2, 3, Bytes.of(VirtualHsm.noise(300, 1))), 4);
      default ->
          new ByteWriter()
              .u8(Encoding.DELTA.code())
              .raw(
                  Payload.in(List.of(Encoding.DELTA), image, Optional.of(new byte[1000]))
                      .get(0)
                      .bytes()
                      .toArray())
              .toArray();
    };
  }
}
