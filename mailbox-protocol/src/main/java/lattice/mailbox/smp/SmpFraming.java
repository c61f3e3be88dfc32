package lattice.mailbox.smp;

import java.io.ByteArrayOutputStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import java.util.Optional;
import lattice.mailbox.bytes.ByteReader;
import lattice.mailbox.bytes.ByteWriter;
import lattice.mailbox.bytes.MalformedException;

/**
 * Packets on a serial line, which logs and a shell share. An instance reads one direction.
 *
 * <pre>
 * base64( length + 2:u16 | packet | crc:u16 ), cut into lines:   06 09 text 0a   04 14 text 0a ...
 * </pre>
 */
public final class SmpFraming {
  public static final byte LINE_END = '\n';

  /** The length and the CRC, which a chip's buffer must hold too. */
  public static final int OVERHEAD_BYTES = 4;

  private static final int FIRST_MARKER = 0x0609;
  private static final int NEXT_MARKER = 0x0414;
  private static final int MAX_LINE_CHARACTERS = 124;
  private static final int GROUP_CHARACTERS = 4;
  private static final int CRC_POLYNOMIAL = 0x1021;

  private final ByteArrayOutputStream frame = new ByteArrayOutputStream();
  private final StringBuilder group = new StringBuilder();
  private final int maxFrameBytes;
  private int lastTwoBytes;
  private boolean inPacket;
  private boolean inLine;

  /** A frame of more bytes than this is dropped. */
  public SmpFraming(int maxFrameBytes) {
    this.maxFrameBytes = maxFrameBytes;
  }

  public static byte[] toLines(SmpPacket packet) {
    byte[] bytes = packet.encode();
    byte[] text =
        Base64.getEncoder()
            .encode(new ByteWriter().u16(bytes.length + 2).raw(bytes).u16(crc(bytes)).toArray());
    var lines = new ByteWriter();
    for (int at = 0; at < text.length; at += MAX_LINE_CHARACTERS) {
      lines.u16(at == 0 ? FIRST_MARKER : NEXT_MARKER);
      lines.raw(Arrays.copyOfRange(text, at, Math.min(text.length, at + MAX_LINE_CHARACTERS)));
      lines.u8(LINE_END);
    }
    return lines.toArray();
  }

  /** The packets that these bytes complete. Whatever is not part of a sound one is skipped. */
  public List<SmpPacket> read(byte[] bytes) {
    List<SmpPacket> packets = new ArrayList<>();
    for (byte next : bytes) {
      lastTwoBytes = (lastTwoBytes << Byte.SIZE | Byte.toUnsignedInt(next)) & 0xffff;
      if (lastTwoBytes == FIRST_MARKER) {
        frame.reset();
        group.setLength(0);
        inPacket = true;
        inLine = true;
      } else if (lastTwoBytes == NEXT_MARKER) {
        inLine = inPacket;
      } else if (inLine && next == LINE_END) {
        inLine = false;
        endLine().ifPresent(packets::add);
      } else if (inLine && next != '\r') {
        take((char) next);
      }
    }
    return packets;
  }

  private void take(char character) {
    if (group.append(character).length() < GROUP_CHARACTERS) {
      return;
    }
    try {
      frame.writeBytes(Base64.getDecoder().decode(group.toString()));
      inPacket = frame.size() <= maxFrameBytes;
    } catch (IllegalArgumentException notBase64) {
      inPacket = false;
    }
    inLine = inPacket;
    group.setLength(0);
  }

  private Optional<SmpPacket> endLine() {
    try {
      var in = new ByteReader(frame.toByteArray());
      int length = in.u16();
      if (in.remaining() < length) {
        return Optional.empty();
      }
      inPacket = false;
      byte[] packet = in.raw(Math.max(0, length - 2));
      return in.u16() == crc(packet) ? Optional.of(SmpPacket.decode(packet)) : Optional.empty();
    } catch (MalformedException e) {
      return Optional.empty();
    }
  }

  /** CRC-16/XMODEM. */
  private static int crc(byte[] bytes) {
    int crc = 0;
    for (byte next : bytes) {
      crc ^= Byte.toUnsignedInt(next) << Byte.SIZE;
      for (int bit = 0; bit < Byte.SIZE; bit++) {
        crc = (crc << 1 ^ ((crc & 0x8000) == 0 ? 0 : CRC_POLYNOMIAL)) & 0xffff;
      }
    }
    return crc;
  }
}
