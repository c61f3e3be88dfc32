package lattice.tools;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.util.Arrays;
import java.util.Map;
import lattice.gce.pass.Planner;
import lattice.gce.source.CatalogReply;
import lattice.hsm.board.Profile;
import lattice.mailbox.bytes.ByteReader;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.encoding.BlockDecoder;
import lattice.mailbox.encoding.Encoding;
import lattice.mailbox.frame.Frame;
import lattice.mailbox.frame.FrameCodec;
import lattice.mailbox.frame.FrameSplitter;
import lattice.mailbox.link.HsmLink;
import lattice.mailbox.message.MessageCodec;
import lattice.mailbox.message.Request;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Envelope;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.Version;
import lattice.tools.firmware.FirmwareFile;

/**
 * The parsers of untrusted bytes, as Jazzer targets; docs/testing.md has the command. Each may
 * refuse its input, and must do nothing worse.
 */
public final class FuzzTargets {
  private static final Map<App, Version> INSTALLED =
      Map.of(App.HSM, new Version(0, 1, 0), App.GCE, Version.ZERO);

  private FuzzTargets() {}

  /** Jazzer's entry point. The property {@code target} names the parser. */
  public static void fuzzerTestOneInput(byte[] input) {
    feed(System.getProperty("target"), input);
  }

  /** Returns whether the parser took the input. */
  static boolean feed(String target, byte[] input) {
    try {
      switch (target) {
        case "frame" -> frame(input);
        case "message" -> message(Bytes.of(input));
        case "manifest" -> manifest(input);
        case "catalog" ->
            Planner.plan(CatalogReply.parse(input).targets(), INSTALLED, App.values());
        case "payload", "blocks" -> payload(input);
        case "correction" -> correction(input);
        case "elf", "hex", "srec" -> FirmwareFile.convert(input, () -> input);
        default -> throw new IllegalArgumentException(target);
      }
      return true;
    } catch (MalformedException | IOException refused) {
      return false;
    }
  }

  /** Feeds a link raw bytes, and then the same bytes as frames with good CRCs, to get past them. */
  private static void frame(byte[] input) {
    var link =
        new HsmLink(0, (input.length % 2 == 0 ? Profile.ROOMY : Profile.small(1024)).terms());
    link.receive(input, 0);
    link.receive(FrameCodec.encode(new Frame.Hello(1, input.length % 3, false)), 0);
    var in = new ByteReader(input);
    for (long now = 0; in.remaining() > 0; now += 1_000_000L * in.u8()) {
      link.send(new byte[in.u8() * 16]);
      link.transmit(now);
      Frame frame =
          in.flag()
              ? new Frame.Ack(
                  1,
                  in.u8(),
                  in.u24(),
                  in.u32(),
                  in.optional(rest -> new Frame.Report(rest.u16(), rest.u16())))
              : new Frame.Data(1, in.u8(), in.u24(), Bytes.of(in.raw(in.u8() % 16)));
      link.receive(FrameCodec.encode(frame, 2 * (in.u8() % 9)), now);
      link.holdOnly(0);
    }
  }

  private static void correction(byte[] input) {
    if (new FrameSplitter()
        .split(input).stream()
            .flatMap(piece -> FrameCodec.receive(piece).stream())
            .toList()
            .isEmpty()) {
      throw new MalformedException("it holds no frame");
    }
  }

  private static void message(Bytes input) {
    if (MessageCodec.decodeRequest(input) instanceof Request.Offer offer) {
      Envelope.parseOffered(offer.envelope().toArray());
    }
    MessageCodec.encode(MessageCodec.idOf(input), MessageCodec.decode(input));
  }

  private static void manifest(byte[] input) {
    JsonNode json = Json.parse(input);
    Manifest manifest =
        json.has("payload") ? Envelope.parse(input).claimedManifest() : Manifest.fromJson(json);
    if (!Manifest.fromJson(Json.parse(Json.pretty(manifest.toJson()))).equals(manifest)) {
      throw new AssertionError("the manifest changes when it is stored");
    }
  }

  private static void payload(byte[] input) throws IOException {
    Encoding encoding = new ByteReader(input).oneOf(Encoding.values());
    byte[] base = new byte[1000];
    if (encoding.isInBlocks()) {
      new BlockDecoder(
              encoding,
              9000,
              (at, length) -> new ByteArrayInputStream(base, at, length),
              base.length,
              BlockDecoder.Place.START)
          .feed(
              Arrays.copyOfRange(input, 1, input.length),
              (part, length, next) -> part.readNBytes(length));
      return;
    }
    encoding
        .decode(
            (at, length) -> new ByteArrayInputStream(input, at + 1, length),
            input.length - 1,
            (at, length) -> new ByteArrayInputStream(base, at, length),
            base.length)
        .readNBytes(2000);
  }
}
