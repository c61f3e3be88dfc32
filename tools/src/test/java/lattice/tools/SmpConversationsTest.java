package lattice.tools;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.TreeMap;
import java.util.stream.IntStream;
import lattice.gce.hsm.HsmStatus;
import lattice.gce.hsm.smp.SmpHsm;
import lattice.gce.report.ReleaseFailure;
import lattice.gce.report.Reporter;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.client.Line;
import lattice.mailbox.release.Envelope;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.Version;
import lattice.mailbox.smp.McubootImage;
import lattice.mailbox.smp.SmpCommand;
import lattice.mailbox.smp.SmpFraming;
import lattice.mailbox.smp.SmpPacket;
import lattice.mailbox.terminal.Terminal;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * The client against what real Zephyr and MCUboot have sent, with their logs and the requests that
 * they lost.
 */
class SmpConversationsTest {
  @TempDir Path folder;

  @Test
  void encodesARequestAsPythonsCbor2AndBinasciiDo() {
    byte[] data = new byte[100];
    IntStream.range(0, data.length).forEach(at -> data[at] = (byte) at);
    var request =
        SmpPacket.request(
            SmpPacket.WRITE,
            SmpCommand.UPLOAD,
            7,
            Json.object().put("off", 0).put("len", 70_000).put("data", data));

    assertThat(new String(SmpFraming.toLines(request), UTF_8))
        .isEqualTo(
            """
            \6\tAIQKAAB6AAEHAaNjb2ZmAGNsZW4aAAERcGRkYXRhWGQAAQIDBAUGBwgJCgsMDQ4PEBESExQVFhcYGRobHB0eHyAhIiMkJSYnKCkqKywtLi8wMTIzNDU2Nzg5Ojs8
            \4\24PT4/QEFCQ0RFRkdISUpLTE1OT1BRUlNUVVZXWFlaW1xdXl9gYWJj20c=
            """);
  }

  @Test
  void updatesTheFactoryImage() throws IOException {
    HsmStatus after = new Recording("update").install();

    assertThat(after.confirmed().version()).hasToString("1.0.0");
    assertThat(after.maxImageBytes()).isEqualTo(106_496);
  }

  @Test
  void bringsBackAChipInSerialRecovery() throws IOException {
    assertThat(new Recording("recovery").install().confirmed().version()).hasToString("2.0.0");
  }

  @ParameterizedTest
  @CsvSource({"revert, MCUboot reverted it", "damaged, MCUboot erased it"})
  void namesWhyAnImageDoesNotRun(String name, String cause) {
    assertThatThrownBy(() -> new Recording(name).install())
        .isInstanceOf(ReleaseFailure.class)
        .hasMessageContaining(cause);
  }

  @Test
  void aDamagedLineGivesItsOwnPacketOrNone() throws IOException {
    long seed = Long.getLong("seed", 1);
    System.out.println("damaging from seed " + seed);
    var random = new Random(seed);
    for (byte[] sound :
        new Recording("revert")
            .replies.values().stream().map(queue -> queue.element().bytes().toArray()).toList()) {
      SmpPacket packet = new SmpFraming(4096).read(sound).get(0);
      for (int round = 0; round < 500; round++) {
        byte[] damaged = sound.clone();
        damaged[random.nextInt(damaged.length)] = (byte) random.nextInt();
        var reader = new SmpFraming(4096);
        assertThat(reader.read(damaged)).isSubsetOf(packet);
        assertThat(reader.read(sound)).contains(packet);
      }
    }
  }

  /** What the chip sent for a request at this offset. */
  private record Recorded(int offset, Bytes bytes) {}

  /** Answers each command with its recorded replies in turn, and then with the last again. */
  private final class Recording implements Line {
    final Map<String, Deque<Recorded>> replies = new TreeMap<>();
    private final SmpFraming requests = new SmpFraming(4096);
    private final ByteArrayOutputStream unread = new ByteArrayOutputStream();
    private final String[] image;
    private long nowNanos;

    Recording(String name) throws IOException {
      List<String[]> lines =
          Files.readAllLines(Path.of("src/test/fixtures/smp", name + ".txt")).stream()
              .filter(line -> !line.startsWith("#"))
              .map(line -> line.split(" ", -1))
              .toList();
      image = lines.get(0);
      for (String[] words : lines.subList(1, lines.size())) {
        replies
            .computeIfAbsent(words[0] + words[1] + words[2], any -> new ArrayDeque<>())
            .add(
                new Recorded(
                    Integer.parseInt(words[3]),
                    Bytes.of(HexFormat.of().parseHex(words[4].replace("-", "")))));
      }
    }

    /** The real image is not ours to keep. One that says that it is encrypted may have any hash. */
    HsmStatus install() {
      Version version = Version.parse(image[1]);
      byte[] file = McubootImage.build(version, new byte[Integer.parseInt(image[2]) - 72]);
      file[16] = 4;
      System.arraycopy(HexFormat.of().parseHex(image[3]), 0, file, file.length - 32, 32);
      var hsm =
          new SmpHsm(
              new SmpHsm.Setup(this, Duration.ofSeconds(10), folder, path -> {}, Optional.empty()),
              new Random(1),
              new Reporter(Terminal.silent(), true));
      Manifest release = VirtualHsm.manifest(version, file);
      hsm.settle();
      return hsm.install(release, Envelope.sign(release, List.of()), file, Optional.empty());
    }

    @Override
    public void write(byte[] bytes) {
      for (SmpPacket request : requests.read(bytes)) {
        Deque<Recorded> queue = replies.get("" + request.op() + request.group() + request.number());
        Recorded next = queue.size() > 1 ? queue.remove() : queue.element();
        assertThat(request.body().path("off").asInt()).isEqualTo(next.offset());
        var reader = new SmpFraming(4096);
        for (byte one : next.bytes().toArray()) {
          reader
              .read(new byte[] {one})
              .forEach(reply -> unread.writeBytes(SmpFraming.toLines(request.reply(reply.body()))));
        }
      }
    }

    @Override
    public byte[] read() {
      byte[] bytes = unread.toByteArray();
      unread.reset();
      return bytes;
    }

    @Override
    public void await(long deadlineNanos) {
      nowNanos = deadlineNanos;
    }

    @Override
    public long nowNanos() {
      return nowNanos;
    }

    @Override
    public void open() {}

    @Override
    public void close() {}
  }
}
