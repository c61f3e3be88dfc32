package lattice.tools;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import lattice.hsm.board.FlashLayout;
import lattice.hsm.board.Profile;
import lattice.hsm.machine.Device;
import lattice.hsm.machine.Factory;
import lattice.hsm.machine.NorFlash;
import lattice.hsm.wallet.Wallet;
import lattice.hsm.wire.Direction;
import lattice.hsm.wire.Fault.Baud;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.client.Mailbox;
import lattice.mailbox.frame.Frame;
import lattice.mailbox.frame.FrameCodec;
import lattice.mailbox.frame.FrameSplitter;
import lattice.mailbox.frame.Limits;
import lattice.mailbox.link.GceLink;
import lattice.mailbox.link.LinkEvent;
import lattice.mailbox.message.MessageCodec;
import lattice.mailbox.message.Reply;
import lattice.mailbox.message.Status;
import lattice.mailbox.message.Status.Image;
import lattice.mailbox.release.Hardware;
import lattice.mailbox.release.TrustedKeys;
import lattice.mailbox.release.Version;
import lattice.tools.chaos.VirtualLine;
import org.junit.jupiter.api.Test;

/** What each release said on the mailbox, played to today's ends. These fixtures never change. */
class ReleasedConversationsTest {
  private static final Path FIRST = Path.of("src/test/fixtures/release-1/conversation.txt");

  /** Version 2, with a small chip on a noisy line: compressed blocks, and then delta blocks. */
  private static final Path SECOND = SecondRelease.FOLDER.resolve("conversation.txt");

  private static final Image LAST_OF_FIRST =
      new Image(Version.parse("4.0.0"), 14, Sha256.of("the last image".getBytes(UTF_8)));

  /** A line of a conversation: a time in microseconds, a direction, and a frame as it arrived. */
  private record Said(long nanos, boolean toHsm, String hex) {
    static List<Said> in(Path file) throws IOException {
      return Files.readAllLines(file).stream()
          .map(line -> line.split(" ", -1))
          .map(
              words ->
                  new Said(Long.parseLong(words[0]) * 1000, words[1].equals("to-hsm"), words[2]))
          .toList();
    }

    byte[] bytes() {
      return HexFormat.of().parseHex(hex);
    }

    Optional<FrameCodec.Arrival> arrival() {
      return new FrameSplitter().split(bytes()).stream().findFirst().flatMap(FrameCodec::receive);
    }
  }

  @Test
  void theHsmStillTakesThreeUpdatesFromTheFirstReleasesGce() throws IOException {
    Device chip =
        newChip(Profile.ROOMY, 4096, VirtualHsm.FACTORY, TrustedKeys.NONE, Optional.empty());

    Status status = playToHsm(FIRST, chip);

    assertThat(Said.in(FIRST)).allMatch(said -> said.arrival().isPresent());
    assertThat(status.confirmed()).isEqualTo(LAST_OF_FIRST);
    assertThat(status.spare().orElseThrow().image().version()).hasToString("3.0.0");
  }

  @Test
  void theGceStillUnderstandsTheFirstReleasesHsm() throws IOException {
    List<Reply> replies = repliesIn(playToGce(FIRST));

    assertThat(replies).filteredOn(Reply.Ready.class::isInstance).hasSize(3);
    assertThat(((Status) replies.get(replies.size() - 1)).confirmed()).isEqualTo(LAST_OF_FIRST);
  }

  @Test
  void theHsmStillTakesTwoSignedUpdatesFromTheSecondReleasesGce() throws IOException {
    Status status = playToHsm(SECOND, secondChip());

    assertThat(status.confirmed().sha256()).isEqualTo(SecondRelease.hashOfHsm("0.15.0"));
    assertThat(status.spare().orElseThrow().image().sha256())
        .isEqualTo(SecondRelease.hashOfHsm("0.14.0"));
    assertThat(status.trustedKeys()).isEqualTo(2);
  }

  @Test
  void theGceStillUnderstandsTheSecondReleasesHsm() throws IOException {
    List<LinkEvent> events = playToGce(SECOND);

    assertThat(events)
        .filteredOn(LinkEvent.Opened.class::isInstance)
        .extracting(opened -> ((LinkEvent.Opened) opened).terms().limits())
        .hasSize(3)
        .containsOnly(new Limits(682, 1366, true, 4, 4096, 0, 5));
    List<Reply> replies = repliesIn(events);
    assertThat(replies)
        .extracting(reply -> reply.getClass().getSimpleName())
        .containsSubsequence("Status", "Ready", "Done", "Done", "Ready", "Done", "Done", "Status")
        .containsOnly("Status", "Ready", "Done");
    Status last = (Status) replies.get(replies.size() - 1);
    assertThat(last.confirmed().sha256()).isEqualTo(SecondRelease.hashOfHsm("0.15.0"));
    assertThat(last.hardware()).hasValue(SecondRelease.REV_A);
  }

  @Test
  void theSecondConversationHasFramesThatAreCorrectedEachWayAndSomeThatAreLost()
      throws IOException {
    List<Said> all = Said.in(SECOND);

    assertThat(all).anyMatch(said -> said.arrival().isEmpty());
    assertThat(all)
        .filteredOn(said -> said.arrival().filter(frame -> frame.corrected() > 0).isPresent())
        .extracting(Said::toHsm)
        .contains(true, false);
  }

  static Device secondChip() {
    Device chip =
        newChip(
            Profile.small(2048),
            32768,
            Version.parse("0.9.0"),
            SecondRelease.keys("first.pub"),
            Optional.of(SecondRelease.REV_A));
    chip.inject(new Baud(Direction.BOTH, 115200));
    return chip;
  }

  private static Status playToHsm(Path conversation, Device chip) throws IOException {
    var line = new VirtualLine(chip, () -> {});
    for (Said said : Said.in(conversation)) {
      line.idle(Duration.ofNanos(said.nanos() - line.nowNanos()));
      if (said.toHsm()) {
        line.write(said.bytes());
      }
    }
    return new Mailbox(line, Duration.ofSeconds(10), new Random(2), note -> {}).status();
  }

  /** The link says the recorded hellos, so that the recorded sessions are its own. */
  private static List<LinkEvent> playToGce(Path conversation) throws IOException {
    var link = new GceLink();
    List<LinkEvent> events = new ArrayList<>();
    for (Said said : Said.in(conversation)) {
      if (!said.toHsm()) {
        events.addAll(link.receive(said.bytes(), said.nanos()));
      } else if (said.arrival().map(FrameCodec.Arrival::frame).orElse(null)
          instanceof Frame.Hello hello) {
        link.sayHello(hello.nonce(), hello.quiet());
      }
    }
    return events;
  }

  private static List<Reply> repliesIn(List<LinkEvent> events) {
    return events.stream()
        .filter(LinkEvent.Delivered.class::isInstance)
        .map(event -> (Reply) MessageCodec.decode(((LinkEvent.Delivered) event).message()))
        .toList();
  }

  private static Device newChip(
      Profile profile, int slotBytes, Version runs, TrustedKeys keys, Optional<Hardware> hardware) {
    NorFlash chip = NorFlash.blank(FlashLayout.flashBytes(slotBytes), new Random(1));
    FlashLayout flash = FlashLayout.format(chip, slotBytes, hardware);
    Wallet.provisionSample(flash.wallet(), runs, new Random(1));
    Factory.provision(flash, runs, keys);
    return ReleasedFormatsTest.deviceOn(chip, profile);
  }
}
