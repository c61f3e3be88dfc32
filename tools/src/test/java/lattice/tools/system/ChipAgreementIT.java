package lattice.tools.system;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.SplittableRandom;
import lattice.hsm.board.Console;
import lattice.hsm.board.Flash;
import lattice.hsm.board.FlashLayout;
import lattice.hsm.board.FrontPanel;
import lattice.hsm.board.Profile;
import lattice.hsm.boot.BootDecision;
import lattice.hsm.boot.BootStore;
import lattice.hsm.boot.Bootloader;
import lattice.hsm.boot.ResetCause;
import lattice.hsm.machine.Factory;
import lattice.hsm.machine.NorFlash;
import lattice.hsm.machine.SimulatedBoard;
import lattice.hsm.update.UpdateAgent;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.encoding.Encoding;
import lattice.mailbox.link.LinkCounters;
import lattice.mailbox.message.Message;
import lattice.mailbox.message.MessageCodec;
import lattice.mailbox.message.Reply;
import lattice.mailbox.message.Request;
import lattice.mailbox.message.Status;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Envelope;
import lattice.mailbox.release.Hardware;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.TrustedKeys;
import lattice.mailbox.release.Version;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** The C library decides and reads as the Java does. {@code replay.c} drives it. */
@Tag("slow")
class ChipAgreementIT extends SystemTest {
  private static final HexFormat HEX = HexFormat.of();
  private static final int SLOT_BYTES = 65536;

  /** In the order of {@code enum lattice_reset_cause}. */
  private static final List<ResetCause> CAUSES =
      List.of(
          ResetCause.POWER_ON,
          ResetCause.REQUESTED,
          ResetCause.failure("it hung or crashed, and the watchdog reset it"));

  private static final String MANIFEST =
      """
      {"app":"HSM","version":"2.10.3","size":512,"sha256":"%s","requires":"1.2.0","hardware":["rev-b"],\
      "trust":{"keys":["MCowBQYDK2VwAyEAD9SKGl4htz3ujivbk3LfFagIQ1okxFlZeDnRyKjFv8w="],"threshold":1}}"""
          .formatted("aB".repeat(32));

  private static final List<String> SPLICES =
      List.of(
          ("\" \\ , : { } [ ] 0 9 - . e = null true \\u0061 \\u0000 \\/ \\n \t \n \0 é \ufeff \\ud800"
                  + " 4294967296 \"rev-a\", \"size\":1, \"\\u0073ize\":1, \"requires\":null,"
                  + " \"x\":{\"a\":[1.5e3,{}],\"b\":\"é\"}, \"x\":{\"a\":1,\"a\":2},"
                  + " \"requiresHsm\":\"1.0.0\", \"hardware\":7, \"threshold\":2,")
              .split(" ", -1));

  private final SplittableRandom random = new SplittableRandom(1);
  private final List<String> script = new ArrayList<>();
  private final List<String> expected = new ArrayList<>();

  @Test
  void makesTheSameBootDecisionsForTheSameHistories() throws IOException {
    for (int history = 0; history < 200; history++) {
      var chip = new History();
      for (int event = 0; event < 40; event++) {
        chip.happen();
      }
    }

    List<String> answers = runReplay();
    for (int line = 0; line < script.size(); line++) {
      String answer = answers.get(line);
      assertThat(answer.isEmpty() ? "" : gist(MessageCodec.decode(Bytes.of(HEX.parseHex(answer)))))
          .as("line %d, after %s", line, script.subList(Math.max(0, line - 8), line + 1))
          .isEqualTo(expected.get(line));
    }
    assertThat(String.join("\n", expected))
        .contains("TRIAL", "PREVIOUS", "failedTrials=2", "damaged", "recovering true", "NOT_NEWER");
  }

  /** It may refuse what the Java takes, but only rarely, and never takes anything else. */
  @Test
  void neverReadsAnEnvelopeDifferently() throws IOException {
    for (int round = 0; round < 60_000; round++) {
      byte[] manifest = mutate(MANIFEST, round % 3).getBytes(UTF_8);
      var envelope =
          new Envelope(Bytes.of(manifest), random.nextBoolean(), List.of(Bytes.of(new byte[64])));
      byte[] bytes =
          round % 3 == 0
              ? mutate(new String(envelope.toBytes(), UTF_8), 1).getBytes(UTF_8)
              : envelope.toCompactBytes();
      step("e", bytes, reading(bytes));
    }

    List<String> answers = runReplay();
    for (int line = 0; line < script.size(); line++) {
      assertThat(answers.get(line)).as(script.get(line)).isIn("", expected.get(line));
    }
    long takenByJava = expected.stream().filter(line -> !line.isEmpty()).count();
    long takenByC = answers.stream().filter(line -> !line.isEmpty()).count();
    assertThat(takenByC).isGreaterThan(1000).isGreaterThan(takenByJava * 9 / 10);
  }

  private String mutate(String text, int times) {
    var mutant = new StringBuilder(text);
    for (int i = 0; i < times; i++) {
      int at = random.nextInt(mutant.length());
      String escaped = "\\u%04x".formatted((int) mutant.charAt(at));
      switch (random.nextInt(4)) {
        case 0 -> mutant.replace(at, at + 1, escaped);
        case 1 -> mutant.delete(at, at + 1 + random.nextInt(3));
        default ->
            mutant.replace(at, at + random.nextInt(2), SPLICES.get(random.nextInt(SPLICES.size())));
      }
    }
    return mutant.toString();
  }

  private static String reading(byte[] envelope) {
    try {
      Manifest read = Envelope.parseOffered(envelope).claimedManifest();
      TrustedKeys trust = read.trust().orElse(TrustedKeys.NONE);
      return read.app() != App.HSM
          ? ""
          : "%s %d %s %s %d of %d %s"
              .formatted(
                  read.version(),
                  Math.min(read.size(), 0xffffffffL),
                  read.requires().orElse(Version.ZERO),
                  read.fits(Hardware.ofText("rev-a")),
                  trust.threshold(),
                  trust.keys().size(),
                  read.sha256().hex());
    } catch (MalformedException e) {
      return "";
    }
  }

  private void step(String command, byte[] bytes, String answer) {
    script.add(command + " " + HEX.formatHex(bytes));
    expected.add(answer);
  }

  /** Without what each chip may choose: a refusal's words, a credit and the link's counts. */
  private static String gist(Message reply) {
    if (reply instanceof Status status) {
      return "recovering %s %s %d %s"
          .formatted(
              status.recovering(), status.confirmed(), status.confirmedSlot(), status.spare());
    }
    return reply instanceof Reply.Refused refused
        ? refused.reason().name()
        : reply.getClass().getSimpleName();
  }

  private List<String> runReplay() throws IOException {
    needs(find("cmake").isPresent() && find("clang").isPresent(), "what .ci/chip installs");
    Path root = Path.of("..").toAbsolutePath().normalize();
    String built = root.resolve("target/chip/tests").toString();
    String source = root.resolve("mailbox-protocol/src/test/c").toString();
    finish(0, bench.start("cmake", "-S", source, "-B", built, "-DCMAKE_C_COMPILER=clang"));
    finish(0, bench.start("cmake", "--build", built, "--target", "replay"));
    Files.write(bench.folder().resolve("script"), script);
    finish(0, bench.start("sh", "-c", "\"$0\"/replay <script >answers", built));
    return Files.readAllLines(bench.folder().resolve("answers"));
  }

  /** Random events on the simulator's bootloader and agent, recorded for replay.c to repeat. */
  private final class History implements Console {
    private final NorFlash cells = NorFlash.blank(FlashLayout.flashBytes(SLOT_BYTES), random);
    private final FlashLayout flash = FlashLayout.format(cells, SLOT_BYTES, Optional.empty());
    private UpdateAgent agent;

    History() {
      Factory.provision(flash, new Version(1, 0, 0), TrustedKeys.NONE);
      int size = (int) new BootStore(flash).record().confirmed().size();
      step("m", flash.slot(0).read(0, size), "");
      agent = boot();
    }

    void happen() {
      switch (random.nextInt(8)) {
        case 0, 1, 2 -> send();
        case 3, 4 -> agent = boot();
        case 5, 6 -> confirm();
        default -> decay();
      }
      ask(new Request.GetStatus(), status());
    }

    private UpdateAgent boot() {
      int cause = random.nextInt(CAUSES.size());
      var store = new BootStore(flash);
      BootDecision decision = Bootloader.boot(store, CAUSES.get(cause), this);
      step("b", new byte[] {(byte) cause}, "");
      var board =
          new SimulatedBoard(
              Profile.ROOMY, cells, new FrontPanel(screen -> {}, false), this, random);
      return new UpdateAgent(store, board, decision == BootDecision.RECOVER);
    }

    /** The floor or a version just above it: as far as the Offer, or through to the restart. */
    private void send() {
      var version = new Version(status().confirmed().version().major() + random.nextInt(3), 0, 0);
      byte[] image = ("image " + version).getBytes(UTF_8);
      var manifest = Manifest.of(App.HSM, version, image.length, Sha256.of(image));
      Bytes envelope = Bytes.of(Envelope.sign(manifest, List.of()).toBytes());
      var offer =
          new Request.Offer(
              envelope, Encoding.RAW, image.length, manifest.sha256(), Optional.empty());
      Reply reply = agent.offer(offer, Profile.ROOMY.terms());
      ask(offer, reply);
      if (reply instanceof Reply.Ready ready && random.nextInt(6) > 0) {
        // Where a chip resumes is its own choice, so each gets a Write that the other may refuse.
        var write = new Request.Write(0, Bytes.of(image));
        if (ready.offset() == 0) {
          agent.write(write);
        }
        step("q", MessageCodec.encode(1, write), "");
        Reply activated = agent.activate();
        if (activated instanceof Reply.Refused) {
          agent.offer(offer, Profile.ROOMY.terms());
          agent.write(write);
          activated = agent.activate();
        }
        ask(new Request.Activate(), activated);
        if (random.nextInt(8) == 0) {
          decay();
        }
        agent = boot();
      }
    }

    private void confirm() {
      Sha256 image = status().running().sha256();
      agent.confirm(image);
      ask(new Request.Confirm(image), status());
    }

    private void decay() {
      int slot = random.nextInt(2);
      byte[] start = flash.slot(slot).read(0, 64);
      start[0] = 0;
      flash.slot(slot).rewrite(0, start);
      step("d", new byte[] {(byte) slot}, "");
    }

    private Status status() {
      return agent.status(new LinkCounters(0, 0, 0, 0), false, false);
    }

    private void ask(Request request, Reply reply) {
      step("a", MessageCodec.encode(1, request), gist(reply));
    }

    @Override
    public void log(String text) {}

    @Override
    public void showApplied(Manifest release, Flash image) {}
  }
}
