package lattice.tools;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static lattice.tools.AlteredLine.each;
import static lattice.tools.AlteredLine.editing;
import static lattice.tools.VirtualHsm.FACTORY;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.stream.Stream;
import lattice.hsm.board.Profile;
import lattice.hsm.boot.BootRecord;
import lattice.hsm.boot.BootStore;
import lattice.mailbox.bytes.ByteWriter;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.frame.Frame;
import lattice.mailbox.frame.Frame.Ack;
import lattice.mailbox.frame.Frame.Data;
import lattice.mailbox.frame.Frame.Hello;
import lattice.mailbox.frame.Frame.Reset;
import lattice.mailbox.frame.Frame.Welcome;
import lattice.mailbox.frame.Limits;
import lattice.mailbox.message.Status.Stage;
import lattice.mailbox.release.Hardware;
import lattice.mailbox.release.SigningKey;
import lattice.mailbox.release.TrustedKeys;
import lattice.tools.conform.Conformance;
import lattice.tools.conform.TestInputs;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** {@code lattice-tools hsm conform} in virtual time: on good chips, and on ones with a bug. */
class ConformTest {
  private static final int SLOT_BYTES = 64 * 1024;
  private static final TestInputs NOTHING = new TestInputs(List.of(), List.of(), List.of(), false);
  private static final Profile SMALL = Profile.small(2048);

  private final List<String> notes = new ArrayList<>();
  private VirtualHsm hsm = new VirtualHsm(SMALL);
  private AlteredLine line = new AlteredLine(hsm.line);
  private JsonNode report = Json.object();

  static Stream<Profile> otherProfiles() {
    return Stream.of(
        SMALL, SMALL.firstVersion(), SMALL.withoutCorrection(3000), Profile.small(512));
  }

  @Test
  void theSimulatorPassesThroughAnUpdateInEachEncodingAndARevert() {
    use(new VirtualHsm());
    run(new TestInputs(List.of(), List.of(), List.of(), true));

    assertConforms();
    assertThat(named("passed"))
        .contains(
            "trial",
            "confirm",
            "compressed",
            "delta",
            "compressed-blocks",
            "delta-blocks",
            "resume",
            "revert");
    assertThat(notes.get(0)).contains("overwrites both slots", "HSM 1.0.0", "1.0.6 at most");
    assertThat(record().confirmed().version()).hasToString("1.0.6");
  }

  @Tag("slow")
  @ParameterizedTest
  @MethodSource("otherProfiles")
  void smallerOlderAndDeafChipsPass(Profile profile) {
    use(new VirtualHsm(profile));
    hsm.fault("baud 9600");
    run(NOTHING);

    assertConforms();
    assertThat(named("passed")).contains("trial", "confirm");
  }

  @Test
  void aChipWithOnlyVersionOnePasses() {
    use(new VirtualHsm(Profile.ROOMY.firstVersion()));
    run(NOTHING);

    assertConforms();
    assertThat(named("passed")).contains("longest-piece", "longest-message", "delta");
    assertThat(rule("quiet").path("why").asText()).contains("only version 1");
  }

  @Test
  void aChipMayDeclineFramesOutOfOrderAndMakeNoAnnouncement() {
    Map<Integer, Ack> latest = new LinkedHashMap<>();
    line.toGce =
        frame -> {
          if (frame instanceof Ack ack) {
            latest.put(ack.session(), ack);
          }
          return frame instanceof Welcome welcome && welcome.nonce() == 0
              ? List.of()
              : List.of(frame);
        };
    line.toChip =
        each(
            Data.class,
            data -> {
              int inOrder =
                  Optional.ofNullable(latest.get(data.session())).map(Ack::offset).orElse(0);
              boolean declined = data.offset() > inOrder && data.bytes().size() > 0;
              return declined
                  ? new Data(data.session(), data.number(), 1 << 20, data.bytes())
                  : data;
            });
    run(NOTHING);

    assertConforms();
    assertThat(named("not tested")).contains("announcement");
  }

  @Test
  void aChipThatExecutesMadeUpBytesIsNotBlamedAndKeepsItsFirmware() {
    hsm.fault("fail-boot --next 100");
    run(NOTHING);

    assertConforms();
    assertThat(rule("trial").path("why").asText())
        .contains("made-up image failed its trial", "--image");
    assertThat(record().confirmed().version()).isEqualTo(FACTORY);
    assertThat(hsm.applied).hasSize(1);
  }

  @Test
  @Tag("slow")
  void anImageThatHangsUntilTheWatchdogIsWaitedOut() {
    line.toGce =
        frame -> {
          if (frame instanceof Reset && record().stage() == Stage.PENDING) {
            hsm.fault("fail-boot");
            hsm.fault("hang --time 60s");
          }
          return List.of(frame);
        };
    run(NOTHING);

    assertConforms();
    assertThat(record().stage()).isNotEqualTo(Stage.TRIAL);
  }

  @Test
  void aChipThatFallsSilentIsReportedInBoundedTime() {
    hsm.fault("hang --after 200");
    run(NOTHING);

    assertThat(report.path("conforms").asBoolean()).isFalse();
    assertThat(rule("confirm-idle").path("why").asText()).contains("stopped answering");
    assertThat(Duration.ofNanos(hsm.line.nowNanos())).isLessThan(Duration.ofMinutes(2));
  }

  @Test
  void aSilentChipIsToldFromOneWhoseWelcomeIsWrong() {
    line.toGce = frame -> List.of();
    assertThatThrownBy(() -> run(NOTHING)).hasMessageContaining("nothing answers");

    line.toGce = each(Welcome.class, welcome -> new Reset(welcome.session()));
    assertThatThrownBy(() -> run(NOTHING)).hasMessageContaining("bytes come, but no WELCOME");
  }

  @Nested
  class WithKeys {
    private final List<SigningKey> keys =
        List.of(SigningKey.generate(new Random(1)), SigningKey.generate(new Random(2)));
    private final List<Bytes> images =
        List.of(
            Bytes.of("one ".repeat(3000).getBytes(UTF_8)),
            Bytes.of("two ".repeat(3000).getBytes(UTF_8)));

    WithKeys() {
      var trusted = new TrustedKeys(keys.stream().map(SigningKey::publicKey).toList(), 2);
      use(new VirtualHsm(SLOT_BYTES, trusted, Optional.of(new Hardware("rev-b"))));
    }

    @Test
    void nothingIsWrittenWithoutAKey() {
      byte[] before = flash();
      run(NOTHING);

      assertConforms();
      assertThat(named("passed")).contains("unsigned");
      assertThat(flash()).isEqualTo(before);
    }

    @Test
    void theFirmwareStaysWithoutAnImage() {
      run(new TestInputs(List.of(), List.of(), keys, true));

      assertConforms();
      assertThat(named("passed")).contains("tampered", "threshold", "own-hardware", "bad-image");
      assertThat(hsm.applied).isEmpty();
    }

    @Test
    void onlyTheImagesGivenAreInstalled() {
      run(new TestInputs(images, List.of(), keys, false));

      assertConforms();
      assertThat(hsm.applied).hasSize(6).hasSameElementsAs(images);
    }

    @Test
    void tooFewKeysFailOneRuleWithAHint() {
      run(new TestInputs(images, List.of(), keys.subList(0, 1), false));

      assertThat(named("failed")).containsOnly("accepts");
      assertThat(rule("accepts").path("due").asText()).contains("--key");
    }

    private byte[] flash() {
      return new ByteWriter()
          .raw(hsm.board.flash().slot(0).read(0, SLOT_BYTES))
          .raw(hsm.board.flash().slot(1).read(0, SLOT_BYTES))
          .toArray();
    }
  }

  @Nested
  class WithAFaultyImage {
    private final Bytes faulty = Bytes.of("faulty ".repeat(1000).getBytes(UTF_8));
    private final TestInputs inputs =
        new TestInputs(
            List.of(Bytes.of("good ".repeat(1000).getBytes(UTF_8))),
            List.of(faulty),
            List.of(),
            false);

    @Test
    void aChipThatLetsItBeReplacedPasses() {
      Set<Sha256> crashing = new HashSet<>();
      line.toGce =
          frame -> {
            if (isConfirmed() && crashing.add(record().confirmed().sha256())) {
              hsm.fault("crash");
            }
            return List.of(frame);
          };
      run(inputs);

      assertConforms();
      assertThat(named("passed")).contains("lock-out");
      assertThat(crashing).hasSize(1);
      assertThat(isConfirmed()).isFalse();
    }

    @Test
    void aChipThatItLocksFails() {
      line.toGce = frame -> isConfirmed() ? List.of() : List.of(frame);
      run(inputs);

      assertThat(named("failed")).contains("lock-out");
    }

    private boolean isConfirmed() {
      return record().confirmed().sha256().equals(Sha256.of(faulty.toArray()));
    }
  }

  @Nested
  class CatchesAChipThat {
    private static final byte WRITE = 0x03;
    private static final byte CONFIRM = 0x05;

    @Test
    void obeysAResetThatIsNotForIt() {
      line.toChip = each(Reset.class, reset -> new Hello(reset.session(), 1, false));
      assertBreaks("1", "foreign-type");
    }

    @Test
    void skipsSessionNumbers() {
      Set<Integer> nonces = new HashSet<>();
      line.toChip =
          frame ->
              frame instanceof Hello hello && nonces.add(hello.nonce())
                  ? List.of(new Hello(~hello.nonce(), hello.version(), true), hello)
                  : List.of(frame);
      assertBreaks("2", "new-nonce");
    }

    @Test
    void restartsWithoutAWord() {
      line.toGce =
          frame ->
              frame instanceof Reset && hsm.applied.size() > confirmations()
                  ? List.of()
                  : List.of(frame);
      assertBreaks("2", "reset-before-restart");
    }

    @Test
    void statesLongerFramesThanItTakes() {
      Limits own = SMALL.terms().limits();
      var stated =
          new Limits(own.frameBytes() + 16, own.bufferBytes(), true, own.alignBytes(), 0, 0, 0);
      line.toGce =
          each(
              Welcome.class,
              welcome ->
                  new Welcome(
                      welcome.nonce(),
                      welcome.session(),
                      welcome.version(),
                      welcome.capabilities(),
                      welcome.limits().map(any -> stated)));
      assertBreaks("3", "longest-piece");
    }

    @Test
    void countsEarlierFramesFromTheWrongBit() {
      line.toGce =
          each(
              Ack.class,
              ack ->
                  new Ack(
                      ack.session(), ack.number(), ack.offset(), ack.earlier() << 1, ack.report()));
      assertBreaks("4", "earlier");
      assertThat(rule("earlier").path("sent").asText()).endsWith("#2");
      assertThat(rule("earlier").path("came").asText()).contains("#2 offset=0 earlier=4");
      assertThat(rule("earlier").path("due").asText()).isEqualTo("#2 earlier=2");
    }

    @Test
    void neverCountsItsCorrections() {
      line.toGce =
          each(
              Ack.class,
              ack ->
                  new Ack(
                      ack.session(),
                      ack.number(),
                      ack.offset(),
                      ack.earlier(),
                      ack.report().map(told -> new Frame.Report(told.room(), 0))));
      assertBreaks("5", "corrects");
    }

    @Test
    void ignoresAQuietHello() {
      line.toChip = each(Hello.class, hello -> new Hello(hello.nonce(), hello.version(), false));
      assertBreaks("6", "quiet");
    }

    @Test
    void takesAnOlderVersion() {
      line.toChip =
          editing(
              bytes -> {
                int at = new String(bytes, ISO_8859_1).indexOf("\"0.0.0\"");
                if (at >= 0) {
                  bytes[at + 1] = '9';
                }
              });
      assertBreaks("7.1", "not-newer");
    }

    @Test
    void takesAWriteThatLeavesAGap() {
      line.toChip =
          editing(
              bytes -> {
                if (bytes.length == 25 && bytes[2] == WRITE && bytes[4] == 3 && bytes[8] == 32) {
                  bytes[8] = 16;
                }
              });
      assertBreaks("7.2", "write-order");
    }

    @Test
    void comparesAllButTheLastByteOfAConfirmsHash() {
      line.toChip =
          editing(
              bytes -> {
                if (bytes.length == 37 && bytes[2] == CONFIRM) {
                  bytes[36] = record().running().sha256().toArray()[31];
                }
              });
      assertBreaks("7.4", "confirm-wrong-hash");
    }

    @Test
    void decodesDeltasWrongly() {
      line.toChip =
          editing(
              bytes -> {
                boolean inDelta =
                    !hsm.log.isEmpty() && hsm.log.get(hsm.log.size() - 1).contains("delta");
                if (inDelta && bytes.length > 100 && bytes[2] == WRITE) {
                  bytes[50] ^= 1;
                }
              });
      assertBreaks("8", "delta-blocks");
    }

    private long confirmations() {
      return hsm.log.stream().filter(entry -> entry.startsWith("confirmed")).count();
    }

    /** It blames no other section, and leaves no trial open. */
    private void assertBreaks(String section, String name) {
      run(NOTHING);

      assertThat(report.path("conforms").asBoolean()).isFalse();
      assertThat(named("failed")).contains(name);
      assertThat(rules("failed").map(rule -> rule.path("section").asText()))
          .as("%s", rules("failed").toList())
          .containsOnly(section);
      assertThat(record().stage()).isNotIn(Stage.PENDING, Stage.TRIAL);
    }
  }

  private void use(VirtualHsm chip) {
    hsm = chip;
    line = new AlteredLine(chip.line);
  }

  private void run(TestInputs kit) {
    report =
        Conformance.test(line, Duration.ofSeconds(10), kit, new Random(1), notes::add).toJson();
  }

  private void assertConforms() {
    assertThat(rules("failed")).isEmpty();
    assertThat(report.path("conforms").asBoolean()).isTrue();
  }

  private BootRecord record() {
    return new BootStore(hsm.board.flash()).record();
  }

  private Stream<JsonNode> rules(String result) {
    return Json.array(report, "rules").stream()
        .filter(rule -> rule.path("result").asText().equals(result));
  }

  private List<String> named(String result) {
    return rules(result).map(rule -> rule.path("name").asText()).toList();
  }

  private JsonNode rule(String name) {
    return Json.array(report, "rules").stream()
        .filter(rule -> rule.path("name").asText().equals(name))
        .findFirst()
        .orElseThrow();
  }
}
