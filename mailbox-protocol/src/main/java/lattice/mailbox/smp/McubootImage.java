package lattice.mailbox.smp;

import static java.util.Objects.requireNonNull;

import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.Map;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.release.Version;

/**
 * An image as MCUboot's imgtool makes it. All numbers are little-endian.
 *
 * <pre>
 * header | body | protected TLV area, if any | TLV area | padding and a trailer, if any
 * </pre>
 *
 * @param build the fourth number of its version, which orders nothing
 * @param hash what SMP names it by once it is in a slot
 * @param size its bytes up to the end of the TLV area
 */
public record McubootImage(Version version, long build, Bytes hash, int size) {
  private static final int MAGIC = 0x96f3b83d;
  private static final int HEADER_BYTES = 32;
  private static final int ENCRYPTED_FLAGS = 0x04 | 0x08;
  private static final int NOT_BOOTABLE_FLAG = 0x10;
  private static final int COMPRESSED_FLAGS = 0x200 | 0x400;
  private static final int TLV_MAGIC = 0x6907;
  private static final int PROTECTED_TLV_MAGIC = 0x6908;
  private static final int TLV_HEADER_BYTES = 4;
  private static final int SHA256_TLV = 0x10;
  private static final Map<Integer, String> HASH_TLVS =
      Map.of(SHA256_TLV, "SHA-256", 0x11, "SHA-384", 0x12, "SHA-512");

  // A trailer ends in the first for words of up to 8 bytes, and else in their size and the second.
  private static final byte[] TRAILER_MAGIC =
      HexFormat.of().parseHex("77c295f360d2ef7f3552500f2cb67980");
  private static final byte[] ALIGNED_TRAILER_MAGIC =
      HexFormat.of().parseHex("2de15d29410b8d77679c110f1f8a");
  private static final int USUAL_ALIGNMENT = 8;

  public static boolean hasMagic(byte[] start) {
    return start.length >= Integer.BYTES && littleEndian(start).getInt() == MAGIC;
  }

  /**
   * Reads a file that is to be this release, and fails for one that could not be installed as that.
   */
  public static McubootImage ofRelease(byte[] file, Version release) {
    McubootImage image = read(file);
    if (!image.version.equals(release)) {
      throw new MalformedException(
          "its MCUboot header has the version %s, which the chip would report in place of %s; sign it with 'imgtool sign --version %s'"
              .formatted(image.version, release, release));
    } else if (isConfirmedByItsTrailer(file, image.size)) {
      throw new MalformedException(
          "its trailer marks it as confirmed, so it would have no trial and no revert; sign it without imgtool's --confirm");
    }
    return image;
  }

  /**
   * Reads the image at the start of these bytes, and checks its own hash unless it is encrypted.
   */
  public static McubootImage read(byte[] bytes) {
    return read(bytes, /* checksHash= */ true);
  }

  /** Believes the hash that the image states, as firmware does when it lists its slots. */
  public static McubootImage readUnchecked(byte[] bytes) {
    return read(bytes, /* checksHash= */ false);
  }

  private static McubootImage read(byte[] bytes, boolean checksHash) {
    if (!hasMagic(bytes)) {
      throw new MalformedException(
          "it is not an MCUboot image; use the output of 'imgtool sign', such as zephyr.signed.bin");
    }
    try {
      return parse(bytes, checksHash);
    } catch (BufferUnderflowException | IllegalArgumentException | ArithmeticException e) {
      throw new MalformedException(
          "its MCUboot header or TLVs reach past its end, so it is cut short or damaged");
    }
  }

  /** An unsigned image, as a simulated factory makes one. */
  public static byte[] build(Version version, byte[] body) {
    if (version.major() > 0xff || version.minor() > 0xff || version.fix() > 0xffff) {
      throw new MalformedException(
          "an MCUboot version is at most 255.255.65535, and " + version + " is not");
    }
    int tlvBytes = 2 * TLV_HEADER_BYTES + Sha256.BYTES;
    byte[] image = new byte[HEADER_BYTES + body.length + tlvBytes];
    ByteBuffer out = littleEndian(image);
    out.putInt(MAGIC)
        .putInt(0)
        .putShort((short) HEADER_BYTES)
        .putShort((short) 0)
        .putInt(body.length)
        .putInt(0);
    out.put((byte) version.major()).put((byte) version.minor()).putShort((short) version.fix());
    out.position(HEADER_BYTES).put(body);
    Sha256 hash = Sha256.of(Arrays.copyOf(image, out.position()));
    out.putShort((short) TLV_MAGIC).putShort((short) tlvBytes);
    out.putShort((short) SHA256_TLV).putShort((short) Sha256.BYTES).put(hash.toArray());
    return image;
  }

  private static McubootImage parse(byte[] bytes, boolean checksHash) {
    ByteBuffer in = littleEndian(bytes);
    in.position(2 * Integer.BYTES); // the magic and the load address
    int headerBytes = u16(in);
    int protectedBytes = u16(in);
    int bodyEnd = Math.toIntExact(headerBytes + Integer.toUnsignedLong(in.getInt()));
    int flags = in.getInt();
    var version = new Version(Byte.toUnsignedInt(in.get()), Byte.toUnsignedInt(in.get()), u16(in));
    long build = Integer.toUnsignedLong(in.getInt());
    if ((flags & NOT_BOOTABLE_FLAG) != 0) {
      throw new MalformedException("its MCUboot header marks it as not bootable");
    } else if ((flags & COMPRESSED_FLAGS) != 0) {
      throw new MalformedException(
          "it is compressed, and stock MCUboot does not unpack an image; sign it without imgtool's --compression");
    }
    in.position(bodyEnd);
    if (protectedBytes > 0) {
      readTlvs(in, PROTECTED_TLV_MAGIC);
    }
    int hashedBytes = in.position();
    Map<Integer, Bytes> plain = readTlvs(in, TLV_MAGIC);
    int type =
        plain.keySet().stream()
            .filter(HASH_TLVS::containsKey)
            .findFirst()
            .orElseThrow(
                () ->
                    new MalformedException(
                        "it has no hash among its TLVs, and SMP names an image by that"));
    Bytes hash = requireNonNull(plain.get(type));
    if (checksHash
        && (flags & ENCRYPTED_FLAGS) == 0
        && !hash.equals(digest(requireNonNull(HASH_TLVS.get(type)), bytes, hashedBytes))) {
      throw new MalformedException(
          "it does not match its own MCUboot hash, so it was damaged or changed after 'imgtool sign'");
    }
    return new McubootImage(version, build, hash, in.position());
  }

  private static Map<Integer, Bytes> readTlvs(ByteBuffer in, int magic) {
    int start = in.position();
    if (u16(in) != magic) {
      throw new MalformedException(
          "it has no TLV area where its MCUboot header says, so it is damaged or was never signed");
    }
    int end = start + u16(in);
    Map<Integer, Bytes> entries = new LinkedHashMap<>();
    while (in.position() < end) {
      int type = u16(in);
      byte[] value = new byte[u16(in)];
      in.get(value);
      entries.putIfAbsent(type, Bytes.of(value));
    }
    return entries;
  }

  /** The word before the trailer's magic is image_ok. */
  private static boolean isConfirmedByItsTrailer(byte[] file, int imageBytes) {
    int magicAt = file.length - TRAILER_MAGIC.length;
    if (magicAt < imageBytes
        || !(endsWith(file, TRAILER_MAGIC) || endsWith(file, ALIGNED_TRAILER_MAGIC))) {
      return false;
    }
    int word =
        endsWith(file, TRAILER_MAGIC) ? USUAL_ALIGNMENT : u16(littleEndian(file).position(magicAt));
    int flagAt = file.length - Math.max(word, TRAILER_MAGIC.length) - word;
    return flagAt >= imageBytes && file[flagAt] == 1;
  }

  private static boolean endsWith(byte[] bytes, byte[] end) {
    return Arrays.equals(bytes, bytes.length - end.length, bytes.length, end, 0, end.length);
  }

  private static Bytes digest(String algorithm, byte[] bytes, int length) {
    try {
      MessageDigest digest = MessageDigest.getInstance(algorithm);
      digest.update(bytes, 0, length);
      return Bytes.of(digest.digest());
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException(e);
    }
  }

  private static int u16(ByteBuffer in) {
    return Short.toUnsignedInt(in.getShort());
  }

  private static ByteBuffer littleEndian(byte[] bytes) {
    return ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
  }
}
