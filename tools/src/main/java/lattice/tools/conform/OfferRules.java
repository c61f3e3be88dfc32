package lattice.tools.conform;

import static java.nio.charset.StandardCharsets.UTF_8;
import static lattice.tools.conform.Rule.Phase.ON_TRIAL;
import static lattice.tools.conform.Rule.Scope.SECOND_VERSION;
import static lattice.tools.conform.Rule.notTestable;
import static lattice.tools.conform.Rule.rule;
import static lattice.tools.conform.RuleViolation.expect;
import static lattice.tools.conform.RuleViolation.expectRefusal;
import static lattice.tools.conform.RuleViolation.expectReply;
import static lattice.tools.conform.Untestable.assume;

import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.stream.Stream;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.bytes.Text;
import lattice.mailbox.encoding.Encoding;
import lattice.mailbox.message.MessageCodec;
import lattice.mailbox.message.Reply;
import lattice.mailbox.message.Reply.Ready;
import lattice.mailbox.message.Reply.Reason;
import lattice.mailbox.message.Reply.Refused;
import lattice.mailbox.message.Status;
import lattice.mailbox.message.Status.Stage;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Envelope;
import lattice.mailbox.release.Hardware;
import lattice.mailbox.release.PublicKey;
import lattice.mailbox.release.SigningKey;
import lattice.mailbox.release.TrustedKeys;
import lattice.mailbox.release.Version;

/** Section 7.1 of docs/mailbox.md. */
final class OfferRules {
  /** An invalid public key: no point on the curve has y = 2. */
  private static final PublicKey NO_POINT =
      new PublicKey(Bytes.of(Arrays.copyOf(new byte[] {2}, PublicKey.BYTES)));

  private static final Sha256 NO_IMAGE = Sha256.of(new byte[0]);
  private static final int JUNK_BYTES = 16;
  private static final byte NO_ENCODING = 0x7f;

  private static final Rule ACCEPTS =
      rule(
          "accepts",
          "It is ready for a good release from offset 0, at stage receiving",
          chip -> {
            TestRelease release = chip.updates().newRelease();
            RequestChannel channel = chip.channel();
            Reply reply = release.offer(channel);
            if (RuleViolation.isRefusal(reply, Reason.UNTRUSTED)) {
              chip.updates().ruleOutOffers("the chip refuses a good release as untrusted");
              throw new RuleViolation(reply, "Ready, if --key gave enough of the chip's keys");
            }
            expectStart(reply);
            Status status = channel.status();
            expect(
                status
                    .spare()
                    .filter(
                        spare ->
                            spare.stage() == Stage.RECEIVING
                                && spare.image().equals(release.image()))
                    .isPresent(),
                status,
                "spare " + Descriptions.of(release.image()) + " at stage receiving");
          });

  private static final Rule JSON =
      rule(
              "json-envelope",
              "In version 2 the envelope may still be JSON",
              chip -> {
                TestRelease release = chip.updates().newRelease();
                expectStart(
                    chip.channel()
                        .ask(release + " in JSON", release.offerIn(release.envelope().toBytes())));
              })
          .in(SECOND_VERSION);

  private static final Rule ON_TRIAL_OUT_OF_TURN =
      rule(
              "offer-on-trial",
              "It refuses an Offer as out of turn while an image is on trial",
              chip -> {
                Version next = UpdateDriver.above(chip.updates().trial().image().version());
                refuses(
                    chip,
                    TestRelease.of(next, new byte[1], chip.updates().inputs().keys()),
                    Reason.OUT_OF_TURN);
              })
          .at(ON_TRIAL);

  private static final Rule BAD_ENVELOPE =
      rule(
          "bad-envelope",
          "It refuses a malformed envelope as untrusted",
          chip -> {
            TestRelease release = chip.updates().newUnsignedRelease();
            RequestChannel channel = chip.channel();
            for (String text : List.of("", "{", "{}", "[]", "\1\0\100")) {
              Reply reply =
                  channel.ask(
                      "Offer with the envelope '" + Text.escape(text) + "'",
                      release.offerIn(text.getBytes(UTF_8)));
              expectRefusal(reply, Reason.UNTRUSTED);
            }
          });

  private static final Rule BAD_MANIFEST =
      rule(
          "bad-manifest",
          "It refuses a malformed manifest as untrusted",
          chip -> {
            TestRelease release = chip.updates().newRelease();
            refuses(chip, release.with("version", "99.0"), Reason.UNTRUSTED);
            refuses(chip, release.with("sha256", "abc"), Reason.UNTRUSTED);
            refuses(chip, release.with("later", 1).underSecondType(), Reason.UNTRUSTED);
          });

  private static final Rule UNSIGNED =
      rule(
          "unsigned",
          "With keys, it refuses as untrusted what none of them has signed",
          chip -> {
            assumeKeys(chip);
            TestRelease release = chip.updates().newUnsignedRelease();
            refuses(chip, release.signedBy("nobody", List.of()), Reason.UNTRUSTED);
            refuses(
                chip,
                release.signedBy("a stranger", List.of(SigningKey.generate(chip.random()))),
                Reason.UNTRUSTED);
          });

  private static final Rule TAMPERED =
      rule(
          "tampered",
          "With keys, it refuses as untrusted a manifest that changed after signing",
          chip -> {
            assumeKeys(chip);
            TestRelease release = chip.updates().newRelease();
            TestRelease forged =
                release.with("sha256", NO_IMAGE).signedBy("keys that signed another", List.of());
            var envelope =
                new Envelope(forged.envelope().payload(), false, release.envelope().signatures());
            expectRefusal(forged.offer(chip.channel(), envelope), Reason.UNTRUSTED);
          });

  private static final Rule THRESHOLD =
      rule(
          "threshold",
          "One key counts once towards the threshold, however often it signs",
          chip -> {
            assumeKeys(chip);
            TestRelease release = chip.updates().newRelease();
            List<SigningKey> keys = chip.updates().inputs().keys();
            Reply once = release.signedBy("one key", keys.subList(0, 1)).offer(chip.channel());
            assume(once instanceof Refused, "the chip's threshold is 1");
            refuses(
                chip,
                release.signedBy(
                    "one key, repeatedly", Collections.nCopies(keys.size(), keys.get(0))),
                Reason.UNTRUSTED);
          });

  private static final Rule BAD_NEW_KEY =
      rule(
          "bad-new-key",
          "It refuses as untrusted a new key that is no valid point",
          chip ->
              refuses(
                  chip,
                  chip.updates()
                      .newRelease()
                      .with("trust", new TrustedKeys(List.of(NO_POINT), 1).toJson()),
                  Reason.UNTRUSTED));

  private static final Rule NOT_FOR_IT =
      rule(
          "not-for-it",
          "It refuses as untrusted a release for the GCE, or for other hardware",
          chip -> {
            TestRelease release = chip.updates().newRelease();
            refuses(chip, release.with("app", App.GCE), Reason.UNTRUSTED);
            refuses(chip, release.forHardware("no-such-board"), Reason.UNTRUSTED);
          });

  private static final Rule OWN_HARDWARE =
      rule(
          "own-hardware",
          "It takes a release that names its hardware",
          chip -> {
            Hardware own =
                chip.updates()
                    .settle()
                    .hardware()
                    .orElseThrow(() -> new Untestable("the chip has no hardware id"));
            expectStart(chip.updates().newRelease().forHardware(own.id()).offer(chip.channel()));
          });

  private static final Rule NOT_NEWER =
      rule(
          "not-newer",
          "It refuses a version that is not above the floor",
          chip -> {
            Status status = chip.updates().settle();
            assume(!status.recovering(), "the chip is in recovery, where the floor itself will do");
            TestRelease release = chip.updates().newRelease();
            refuses(chip, release.with("version", status.confirmed().version()), Reason.NOT_NEWER);
            refuses(chip, release.with("version", Version.ZERO), Reason.NOT_NEWER);
          });

  private static final Rule PREREQUISITE =
      rule(
          "prerequisite",
          "It refuses a release that requires more than the floor, and no other",
          chip -> {
            Version floor = chip.updates().settle().confirmed().version();
            TestRelease release = chip.updates().newRelease();
            refuses(chip, release.with("requires", UpdateDriver.above(floor)), Reason.PREREQUISITE);
            expectStart(release.with("requires", floor).offer(chip.channel()));
          });

  private static final Rule IMAGE_SIZE =
      rule(
          "image-size",
          "It refuses an image that is empty, or larger than the slot",
          chip -> {
            int tooLarge = Math.min(chip.updates().settle().slotBytes(), Status.MAX_SLOT_BYTES) + 1;
            TestRelease release = chip.updates().newRelease();
            for (int size : new int[] {0, tooLarge}) {
              refuses(
                  chip,
                  release.with("size", size).withJunkPayload(Encoding.RAW, size, NO_IMAGE),
                  Reason.SIZE);
            }
          });

  private static final Rule ENCODING =
      rule(
          "encoding",
          "It refuses an encoding that it does not take",
          chip -> {
            List<Encoding> others =
                Stream.of(Encoding.values()).filter(each -> !chip.takes(each)).toList();
            assume(!others.isEmpty(), "the chip takes every encoding");
            TestRelease release = chip.updates().newRelease();
            for (Encoding other : others) {
              Reply reply =
                  release.withJunkPayload(other, JUNK_BYTES, NO_IMAGE).offer(chip.channel());
              if (!RuleViolation.isRefusal(
                  reply, Reason.MALFORMED)) { // the chip need not know this encoding's number
                expectRefusal(reply, Reason.ENCODING);
              }
            }
          });

  private static final Rule UNKNOWN_ENCODING =
      rule(
          "unknown-encoding",
          "It refuses as malformed an encoding that it does not know",
          chip -> {
            TestRelease release = chip.updates().newRelease();
            RequestChannel channel = chip.channel();
            byte[] envelope = TestRelease.inShortestForm(release.envelope(), channel);
            byte[] offer = MessageCodec.encode(1, release.offerIn(envelope));
            offer[5 + envelope.length] = NO_ENCODING; // past the type, the id and the envelope
            channel.send("Offer in encoding " + NO_ENCODING, offer);
            expectRefusal(channel.replyTo(1), Reason.MALFORMED);
          });

  private static final Rule PAYLOAD_SIZE =
      rule(
          "payload-size",
          "It refuses a payload that is empty, larger than the image, or raw and smaller",
          chip -> {
            TestRelease release = chip.updates().newRelease();
            int image = release.image().bytes();
            for (int size : new int[] {0, image + 1, image - 1}) {
              refuses(chip, release.withJunkPayload(Encoding.RAW, size, NO_IMAGE), Reason.SIZE);
            }
          });

  private static final Rule WRONG_BASE =
      rule(
          "wrong-base",
          "It refuses a delta whose base is not the confirmed image",
          chip -> {
            List<Encoding> deltas = chip.encodings().stream().filter(Encoding::needsBase).toList();
            assume(!deltas.isEmpty(), "the chip takes no deltas in this version");
            TestRelease release = chip.updates().newRelease();
            deltas.forEach(
                delta ->
                    refuses(
                        chip,
                        release.withJunkPayload(delta, JUNK_BYTES, NO_IMAGE),
                        Reason.WRONG_BASE));
          });

  private static final Rule FIRST_FAULT =
      rule(
          "first-fault",
          "Of several faults, it gives the reason of the first in the table",
          chip -> {
            TestRelease release = chip.updates().newRelease();
            TestRelease unmet = release.with("size", 0).with("requires", release.image().version());
            refuses(chip, unmet, Reason.PREREQUISITE);
            refuses(
                chip, unmet.with("app", App.GCE).with("version", Version.ZERO), Reason.UNTRUSTED);
          });

  private static final Rule ENDS_TRANSFER =
      rule(
          "ends-transfer",
          "Any Offer ends the transfer in hand, even one that is refused",
          chip -> {
            TestRelease release = chip.updates().newRelease();
            var transfer = new PayloadWriter(chip, release);
            expectReply(release.with("size", 0).offer(transfer.channel()), Refused.class);
            expectRefusal(transfer.writeNext(), Reason.OUT_OF_TURN);
          });

  private static final Rule RESUME =
      rule(
          "resume",
          "It resumes the same payload from no further than it was written",
          chip -> {
            TestRelease release = chip.updates().newRelease();
            var first = new PayloadWriter(chip, release);
            first.writeHalf();
            Ready again = new PayloadWriter(chip, release).ready();
            expect(
                again.offset() <= first.offset(), again, "an offset of at most " + first.offset());
            assume(
                again.offset() > 0,
                "the chip starts again from 0 after " + first.offset() + " bytes");
          });

  private static final Rule NO_RESUME =
      rule(
          "other-payload",
          "It starts any other payload from 0",
          chip -> {
            new PayloadWriter(chip, chip.updates().newRelease()).writeHalf();
            expectStart(chip.updates().newRelease().offer(chip.channel()));
          });

  private static final Rule REPAIR =
      notTestable(
          "repair",
          "In recovery, the confirmed image's own manifest needs no signature",
          "it takes a damaged slot");

  static final Section SECTION =
      Section.of(
          "7.1",
          "Offer",
          ACCEPTS,
          JSON,
          ON_TRIAL_OUT_OF_TURN,
          BAD_ENVELOPE,
          BAD_MANIFEST,
          UNSIGNED,
          TAMPERED,
          THRESHOLD,
          BAD_NEW_KEY,
          NOT_FOR_IT,
          OWN_HARDWARE,
          NOT_NEWER,
          PREREQUISITE,
          IMAGE_SIZE,
          ENCODING,
          UNKNOWN_ENCODING,
          PAYLOAD_SIZE,
          WRONG_BASE,
          FIRST_FAULT,
          ENDS_TRANSFER,
          RESUME,
          NO_RESUME,
          REPAIR);

  private OfferRules() {}

  static void expectStart(Reply reply) {
    expect(reply instanceof Ready ready && ready.offset() == 0, reply, "Ready from offset 0");
  }

  private static void refuses(ChipUnderTest chip, TestRelease release, Reason reason) {
    expectRefusal(release.offer(chip.channel()), reason);
  }

  private static void assumeKeys(ChipUnderTest chip) {
    assume(chip.updates().settle().trustedKeys() > 0, "the chip has no keys");
  }
}
