package lattice.tools;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HexFormat;
import java.util.Optional;
import java.util.Random;
import java.util.zip.GZIPInputStream;
import lattice.hsm.board.Console;
import lattice.hsm.board.Flash;
import lattice.hsm.board.FlashLayout;
import lattice.hsm.board.Panel;
import lattice.hsm.board.Profile;
import lattice.hsm.boot.BootStore;
import lattice.hsm.machine.Device;
import lattice.hsm.machine.Factory;
import lattice.hsm.machine.NorFlash;
import lattice.hsm.machine.SimulatedBoard;
import lattice.hsm.wallet.Wallet;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.client.Mailbox;
import lattice.mailbox.frame.FrameCodec;
import lattice.mailbox.frame.FrameSplitter;
import lattice.mailbox.message.Status;
import lattice.mailbox.message.Status.Image;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.TrustedKeys;
import lattice.mailbox.release.Version;
import lattice.tools.chaos.VirtualLine;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * What the first release stored and said. These fixtures never change; ReleasedHomeIT runs the
 * rest.
 */
class ReleasedFormatsTest {
  private static final Path FIXTURES = Path.of("src/test/fixtures/release-1");

  /** Each line is a time in microseconds, a direction, and a frame. */
  @Test
  void theHsmStillTakesThreeUpdatesFromTheFirstReleasesGce() throws IOException {
    Device device = newDevice();
    var line = new VirtualLine(device, () -> {});

    for (String recorded : Files.readAllLines(FIXTURES.resolve("conversation.txt"))) {
      String[] words = recorded.split(" ", -1);
      byte[] frame = HexFormat.of().parseHex(words[2]);
      assertThat(FrameCodec.decode(new FrameSplitter().split(frame).get(0))).isPresent();
      line.idle(Duration.ofNanos(Long.parseLong(words[0]) * 1000 - line.nowNanos()));
      if (words[1].equals("to-hsm")) {
        line.write(frame);
      }
    }

    Status status = new Mailbox(line, Duration.ofSeconds(10), new Random(2), note -> {}).status();
    assertThat(status.confirmed())
        .isEqualTo(
            new Image(Version.parse("4.0.0"), 14, Sha256.of("the last image".getBytes(UTF_8))));
    assertThat(status.spare().orElseThrow().image().version()).hasToString("3.0.0");
  }

  @ParameterizedTest
  @CsvSource({"home/hsm/flash.bin.gz, 0.14.0", "flash-wallet-format-2.bin.gz, 0.15.0"})
  void flashOpensWithItsKeysSeedPairingAndTag(String file, String version) throws IOException {
    try (var in = new GZIPInputStream(Files.newInputStream(FIXTURES.resolve(file)))) {
      var flash = new FlashLayout(new NorFlash(ByteBuffer.wrap(in.readAllBytes()), new Random(1)));
      var store = new BootStore(flash);

      assertThat(store.record().confirmed().version()).hasToString(version);
      assertThat(store.record().keys().keys()).hasSize(1);
      assertThat(store.confirmedIsWhole()).isTrue();
      assertThat(Wallet.holds(flash.wallet(), "test ".repeat(11) + "junk")).isTrue();
      assertThat(Wallet.inventory(flash.wallet())).startsWith("1 pairings, 1 tags");
    }
  }

  /** Its entropy is constant, so that its sessions have the recorded numbers. */
  private static Device newDevice() {
    NorFlash chip = NorFlash.blank(FlashLayout.flashBytes(4096), new Random(1));
    FlashLayout flash = FlashLayout.format(chip, 4096, Optional.empty());
    Wallet.provisionSample(flash.wallet(), VirtualHsm.FACTORY, new Random(1));
    Factory.provision(flash, VirtualHsm.FACTORY, TrustedKeys.NONE);
    var console =
        new Console() {
          @Override
          public void log(String line) {}

          @Override
          public void showApplied(Manifest release, Flash image) {}
        };
    return new Device(
        new SimulatedBoard(Profile.ROOMY, chip, new Panel(screen -> {}, false), console, () -> 0),
        new Wallet.Settings(Optional.empty(), Optional.empty()),
        (way, frame, struck, now) -> {});
  }
}
