package lattice.tools.conform;

import static java.nio.charset.StandardCharsets.UTF_8;
import static lattice.tools.conform.Broken.expect;
import static lattice.tools.conform.Broken.expectRefusal;
import static lattice.tools.conform.Broken.expectReply;
import static lattice.tools.conform.Rule.Phase.ON_TRIAL;
import static lattice.tools.conform.Rule.Scope.SECOND_VERSION;
import static lattice.tools.conform.Rule.outOfReach;
import static lattice.tools.conform.Rule.rule;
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
  /** No point of the curve has 2 for its y. */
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
            Draft draft = chip.updates().draft();
            Dialogue dialogue = chip.dialogue();
            Reply reply = draft.offer(dialogue);
            if (Broken.isRefusal(reply, Reason.UNTRUSTED)) {
              chip.updates().ruleOutOffers("the chip refuses a good release as untrusted");
              throw new Broken(reply, "Ready, if --key gave enough of the chip's keys");
            }
            expectStart(reply);
            Status status = dialogue.status();
            expect(
                status
                    .spare()
                    .filter(
                        spare ->
                            spare.stage() == Stage.RECEIVING && spare.image().equals(draft.image()))
                    .isPresent(),
                status,
                "spare " + Words.of(draft.image()) + " at stage receiving");
          });

  private static final Rule JSON =
      rule(
              "json-envelope",
              "In version 2 the envelope may still be JSON",
              chip -> {
                Draft draft = chip.updates().draft();
                expectStart(
                    chip.dialogue()
                        .ask(draft + " in JSON", draft.offerIn(draft.envelope().toBytes())));
              })
          .in(SECOND_VERSION);

  private static final Rule ON_TRIAL_OUT_OF_TURN =
      rule(
              "offer-on-trial",
              "It refuses an Offer as out of turn while an image is on trial",
              chip -> {
                Version next = Updates.above(chip.updates().trial().image().version());
                refuses(
                    chip,
                    Draft.of(next, new byte[1], chip.updates().kit().keys()),
                    Reason.OUT_OF_TURN);
              })
          .at(ON_TRIAL);

  private static final Rule BAD_ENVELOPE =
      rule(
          "bad-envelope",
          "It refuses a malformed envelope as untrusted",
          chip -> {
            Draft draft = chip.updates().unsignedDraft();
            Dialogue dialogue = chip.dialogue();
            for (String text : List.of("", "{", "{}", "[]", "\1\0\100")) {
              Reply reply =
                  dialogue.ask(
                      "Offer with the envelope '" + Text.escape(text) + "'",
                      draft.offerIn(text.getBytes(UTF_8)));
              expectRefusal(reply, Reason.UNTRUSTED);
            }
          });

  private static final Rule BAD_MANIFEST =
      rule(
          "bad-manifest",
          "It refuses a malformed manifest as untrusted",
          chip -> {
            Draft draft = chip.updates().draft();
            refuses(chip, draft.with("version", "99.0"), Reason.UNTRUSTED);
            refuses(chip, draft.with("sha256", "abc"), Reason.UNTRUSTED);
            refuses(chip, draft.with("later", 1).underSecondType(), Reason.UNTRUSTED);
          });

  private static final Rule UNSIGNED =
      rule(
          "unsigned",
          "With keys, it refuses as untrusted what none of them has signed",
          chip -> {
            assumeKeys(chip);
            Draft draft = chip.updates().unsignedDraft();
            refuses(chip, draft.signedBy("nobody", List.of()), Reason.UNTRUSTED);
            refuses(
                chip,
                draft.signedBy("a stranger", List.of(SigningKey.generate(chip.random()))),
                Reason.UNTRUSTED);
          });

  private static final Rule TAMPERED =
      rule(
          "tampered",
          "With keys, it refuses as untrusted a manifest that changed after signing",
          chip -> {
            assumeKeys(chip);
            Draft draft = chip.updates().draft();
            Draft forged =
                draft.with("sha256", NO_IMAGE).signedBy("keys that signed another", List.of());
            var envelope =
                new Envelope(forged.envelope().payload(), false, draft.envelope().signatures());
            expectRefusal(forged.offer(chip.dialogue(), envelope), Reason.UNTRUSTED);
          });

  private static final Rule THRESHOLD =
      rule(
          "threshold",
          "One key counts once towards the threshold, however often it signs",
          chip -> {
            assumeKeys(chip);
            Draft draft = chip.updates().draft();
            List<SigningKey> keys = chip.updates().kit().keys();
            Reply once = draft.signedBy("one key", keys.subList(0, 1)).offer(chip.dialogue());
            assume(once instanceof Refused, "the chip's threshold is 1");
            refuses(
                chip,
                draft.signedBy(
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
                      .draft()
                      .with("trust", new TrustedKeys(List.of(NO_POINT), 1).toJson()),
                  Reason.UNTRUSTED));

  private static final Rule NOT_FOR_IT =
      rule(
          "not-for-it",
          "It refuses as untrusted a release for the GCE, or for other hardware",
          chip -> {
            Draft draft = chip.updates().draft();
            refuses(chip, draft.with("app", App.GCE), Reason.UNTRUSTED);
            refuses(chip, draft.forHardware("no-such-board"), Reason.UNTRUSTED);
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
            expectStart(chip.updates().draft().forHardware(own.id()).offer(chip.dialogue()));
          });

  private static final Rule NOT_NEWER =
      rule(
          "not-newer",
          "It refuses a version that is not above the floor",
          chip -> {
            Status status = chip.updates().settle();
            assume(!status.recovering(), "the chip is in recovery, where the floor itself will do");
            Draft draft = chip.updates().draft();
            refuses(chip, draft.with("version", status.confirmed().version()), Reason.NOT_NEWER);
            refuses(chip, draft.with("version", Version.ZERO), Reason.NOT_NEWER);
          });

  private static final Rule PREREQUISITE =
      rule(
          "prerequisite",
          "It refuses a release that requires more than the floor, and no other",
          chip -> {
            Version floor = chip.updates().settle().confirmed().version();
            Draft draft = chip.updates().draft();
            refuses(chip, draft.with("requires", Updates.above(floor)), Reason.PREREQUISITE);
            expectStart(draft.with("requires", floor).offer(chip.dialogue()));
          });

  private static final Rule IMAGE_SIZE =
      rule(
          "image-size",
          "It refuses an image that is empty, or larger than the slot",
          chip -> {
            int tooLarge = Math.min(chip.updates().settle().slotBytes(), Status.MAX_SLOT_BYTES) + 1;
            Draft draft = chip.updates().draft();
            for (int size : new int[] {0, tooLarge}) {
              refuses(
                  chip,
                  draft.with("size", size).carriedByJunk(Encoding.RAW, size, NO_IMAGE),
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
            Draft draft = chip.updates().draft();
            for (Encoding other : others) {
              Reply reply = draft.carriedByJunk(other, JUNK_BYTES, NO_IMAGE).offer(chip.dialogue());
              if (!Broken.isRefusal(reply, Reason.MALFORMED)) { // it need not know the number
                expectRefusal(reply, Reason.ENCODING);
              }
            }
          });

  private static final Rule UNKNOWN_ENCODING =
      rule(
          "unknown-encoding",
          "It refuses as malformed an encoding that it does not know",
          chip -> {
            Draft draft = chip.updates().draft();
            Dialogue dialogue = chip.dialogue();
            byte[] envelope = Draft.inShortestForm(draft.envelope(), dialogue);
            byte[] offer = MessageCodec.encode(1, draft.offerIn(envelope));
            offer[5 + envelope.length] = NO_ENCODING; // past the type, the id and the envelope
            dialogue.send("Offer in encoding " + NO_ENCODING, offer);
            expectRefusal(dialogue.replyTo(1), Reason.MALFORMED);
          });

  private static final Rule PAYLOAD_SIZE =
      rule(
          "payload-size",
          "It refuses a payload that is empty, larger than the image, or raw and smaller",
          chip -> {
            Draft draft = chip.updates().draft();
            int image = draft.image().bytes();
            for (int size : new int[] {0, image + 1, image - 1}) {
              refuses(chip, draft.carriedByJunk(Encoding.RAW, size, NO_IMAGE), Reason.SIZE);
            }
          });

  private static final Rule WRONG_BASE =
      rule(
          "wrong-base",
          "It refuses a delta whose base is not the confirmed image",
          chip -> {
            List<Encoding> deltas = chip.encodings().stream().filter(Encoding::needsBase).toList();
            assume(!deltas.isEmpty(), "the chip takes no deltas in this version");
            Draft draft = chip.updates().draft();
            deltas.forEach(
                delta ->
                    refuses(
                        chip, draft.carriedByJunk(delta, JUNK_BYTES, NO_IMAGE), Reason.WRONG_BASE));
          });

  private static final Rule FIRST_FAULT =
      rule(
          "first-fault",
          "Of several faults, it gives the reason of the first in the table",
          chip -> {
            Draft draft = chip.updates().draft();
            Draft unmet = draft.with("size", 0).with("requires", draft.image().version());
            refuses(chip, unmet, Reason.PREREQUISITE);
            refuses(
                chip, unmet.with("app", App.GCE).with("version", Version.ZERO), Reason.UNTRUSTED);
          });

  private static final Rule ENDS_TRANSFER =
      rule(
          "ends-transfer",
          "Any Offer ends the transfer in hand, even one that is refused",
          chip -> {
            Draft draft = chip.updates().draft();
            var transfer = new PayloadWriter(chip, draft);
            expectReply(draft.with("size", 0).offer(transfer.dialogue()), Refused.class);
            expectRefusal(transfer.writeNext(), Reason.OUT_OF_TURN);
          });

  private static final Rule RESUME =
      rule(
          "resume",
          "It resumes the same payload from no further than it was written",
          chip -> {
            Draft draft = chip.updates().draft();
            var first = new PayloadWriter(chip, draft);
            first.writeHalf();
            Ready again = new PayloadWriter(chip, draft).ready();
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
            new PayloadWriter(chip, chip.updates().draft()).writeHalf();
            expectStart(chip.updates().draft().offer(chip.dialogue()));
          });

  private static final Rule REPAIR =
      outOfReach(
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

  private static void refuses(ChipUnderTest chip, Draft draft, Reason reason) {
    expectRefusal(draft.offer(chip.dialogue()), reason);
  }

  private static void assumeKeys(ChipUnderTest chip) {
    assume(chip.updates().settle().trustedKeys() > 0, "the chip has no keys");
  }
}
