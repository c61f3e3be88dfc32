package lattice.tools.conform;

import static java.nio.charset.StandardCharsets.UTF_8;
import static lattice.tools.conform.Rule.rule;

import java.util.List;
import java.util.zip.CRC32C;
import lattice.mailbox.bytes.ByteWriter;
import lattice.mailbox.frame.Frame;
import lattice.mailbox.frame.Frame.Data;
import lattice.mailbox.frame.Frame.Reset;
import lattice.mailbox.frame.Frame.Welcome;
import lattice.mailbox.frame.FrameCodec;
import lattice.mailbox.frame.Limits;

/** Section 1 of docs/mailbox.md. */
final class FrameRules {
  private static final int HELLO = 1;
  private static final int DATA = 3;
  private static final int NO_TYPE = 0x0e;

  private static final Rule BAD_CRC =
      rule(
          "bad-crc",
          "It drops in silence a piece that fails its CRC",
          chip -> {
            RawSession session = chip.session();
            for (int wrongBits : new int[] {1, 1 << 31}) {
              var fields = new ByteWriter().u8(DATA).u16(session.id()).u8(session.probe().number());
              session.expectSilence(
                  "DATA with one bit of its CRC wrong", frame(fields.u24(0).u8(0), wrongBits));
            }
          });

  private static final Rule SHORT_PIECE =
      rule(
          "short-piece",
          "It drops in silence a piece that is too short",
          chip -> {
            RawSession session = chip.session();
            session.expectSilence("a piece of one byte", new byte[] {0, 1, 0});
            session.expectSilence("a CRC alone", frame(new ByteWriter(), 0));
            session.expectSilence(
                "DATA that ends inside its offset",
                frame(new ByteWriter().u8(DATA).u16(session.id()).u8(100).u16(0), 0));
            session.expectSilence(
                "HELLO with no version", frame(new ByteWriter().u8(HELLO).u32(chip.nonce()), 0));
          });

  private static final Rule LONG_PIECE =
      rule(
          "long-piece",
          "It drops in silence a piece that is too long",
          chip -> {
            RawSession session = chip.session();
            int length = Math.max(Limits.ROOMY.frameBytes(), chip.limits().frameBytes());
            Data data = session.data(TestData.stream(length + 1), 0, length);
            session.expectSilence(Descriptions.of(data), FrameCodec.encode(data));
          });

  private static final Rule FOREIGN_TYPE =
      rule(
          "foreign-type",
          "It drops in silence a frame of a type that is not for it",
          chip -> {
            RawSession session = chip.session();
            for (Frame frame : List.of(session.welcome(), new Reset(session.id()))) {
              session.expectSilence(Descriptions.of(frame), FrameCodec.encode(frame));
            }
            session.expectSilence(
                "a frame of type 0e",
                frame(new ByteWriter().u8(NO_TYPE).u16(session.id()).u32(0), 0));
          });

  private static final Rule NOISE =
      rule(
          "noise",
          "It finds the next frame behind text and idle zeros",
          chip ->
              chip.session().expectSilence("zeros and text", "\0\0\0login: \r\n".getBytes(UTF_8)));

  private static final Rule LATER_FIELDS =
      rule(
          "frame-tail",
          "It ignores the bytes after a frame's last field",
          chip -> {
            int nonce = chip.nonce();
            RawSession session = chip.session();
            var fields = new ByteWriter().u8(HELLO).u32(nonce).u8(chip.version()).u8(0).u32(-1);
            chip.frameLine().send("HELLO with four more bytes", frame(fields, 0));
            session.await(
                frame -> frame instanceof Welcome welcome && welcome.nonce() == nonce,
                "a WELCOME with that nonce");
          });

  static final Section SECTION =
      Section.of(
          "1", "Frames", BAD_CRC, SHORT_PIECE, LONG_PIECE, FOREIGN_TYPE, NOISE, LATER_FIELDS);

  private FrameRules() {}

  /** Encodes arbitrary fields as a frame, including those that the real codec would not write. */
  private static byte[] frame(ByteWriter fields, int wrongCrcBits) {
    var crc = new CRC32C();
    crc.update(fields.toArray());
    byte[] plain = fields.u32((int) crc.getValue() ^ wrongCrcBits).toArray();
    // In under 254 bytes, COBS turns each zero into the distance to the next.
    byte[] piece = new ByteWriter().u8(0).raw(plain).toArray();
    for (int at = piece.length - 1, next = piece.length; at >= 0; at--) {
      if (piece[at] == 0) {
        piece[at] = (byte) (next - at);
        next = at;
      }
    }
    return FrameCodec.delimit(piece);
  }
}
