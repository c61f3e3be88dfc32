package lattice.hsm.board;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.util.Arrays;
import java.util.Optional;
import lattice.mailbox.bytes.ByteReader;
import lattice.mailbox.bytes.ByteWriter;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.message.Status;
import lattice.mailbox.release.Hardware;

/**
 * The layout of the flash. This is format 1, with sizes in sectors of 4 KiB:
 *
 * <pre>
 *   header:1 | boot record:4 | progress:1 | wallet:64 | slot A | slot B | staging
 * </pre>
 *
 * The last three have the slot size. The header is the magic, {@code format:u32, slot_size:u32},
 * and then {@code hardware:text} or erased bytes.
 */
public final class FlashLayout {
  public static final int DEFAULT_SLOT_BYTES = 4 * 1024 * 1024;

  public static final int WALLET_BYTES = 64 * Flash.SECTOR_BYTES;

  private static final byte[] MAGIC = "LATTICE FLASH\n".getBytes(US_ASCII);
  private static final int FORMAT = 1;
  private static final int ERASED_LENGTH = 0xffff;
  private static final int BOOT_RECORD_AT = Flash.SECTOR_BYTES;
  private static final int PROGRESS_AT = BOOT_RECORD_AT + 4 * Flash.SECTOR_BYTES;
  private static final int WALLET_AT = PROGRESS_AT + Flash.SECTOR_BYTES;
  private static final int SLOTS_AT = WALLET_AT + WALLET_BYTES;
  private static final int STAGING_INDEX = 2;

  private final Flash flash;
  private final int slotBytes;
  private final Optional<Hardware> hardware;

  /** The layout that a flash's header describes. */
  public FlashLayout(Flash flash) {
    var header = new ByteReader(flash.read(0, Math.min(flash.size(), Flash.SECTOR_BYTES)));
    if (flash.size() < SLOTS_AT || !Arrays.equals(header.raw(MAGIC.length), MAGIC)) {
      throw new MalformedException("it is not a flash image");
    }
    int format = header.u32();
    if (format != FORMAT) {
      throw new MalformedException("it has format " + format + ", which needs a newer simulator");
    }
    this.flash = flash;
    this.slotBytes = header.count();
    int idBytes = header.u16();
    this.hardware =
        Hardware.ofText(idBytes == ERASED_LENGTH ? "" : new String(header.raw(idBytes), US_ASCII));
    if (flash.size() != flashBytes(slotBytes)) {
      throw new MalformedException(
          "it has " + flash.size() + " bytes, but its header requires " + flashBytes(slotBytes));
    }
  }

  /** Writes the header to an erased flash of {@link #flashBytes} bytes. */
  public static FlashLayout format(Flash flash, int slotBytes, Optional<Hardware> hardware) {
    var header = new ByteWriter().raw(MAGIC).u32(FORMAT).u32(slotBytes);
    hardware.map(Hardware::id).ifPresent(header::text);
    flash.program(0, header.toArray());
    return new FlashLayout(flash);
  }

  public static int flashBytes(int slotBytes) {
    if (slotBytes <= 0
        || slotBytes > Status.MAX_SLOT_BYTES
        || slotBytes % Flash.SECTOR_BYTES != 0) {
      throw new MalformedException(
          "the slot size must be a positive multiple of %d up to %d, not %d"
              .formatted(Flash.SECTOR_BYTES, Status.MAX_SLOT_BYTES, slotBytes));
    }
    return SLOTS_AT + (STAGING_INDEX + 1) * slotBytes;
  }

  public int slotBytes() {
    return slotBytes;
  }

  /** The hardware id is written once at the factory, like the fuses of a real chip. */
  public Optional<Hardware> hardware() {
    return hardware;
  }

  public Flash bootRecord() {
    return flash.region(BOOT_RECORD_AT, PROGRESS_AT - BOOT_RECORD_AT);
  }

  public Flash progress() {
    return flash.region(PROGRESS_AT, WALLET_AT - PROGRESS_AT);
  }

  public Flash wallet() {
    return flash.region(WALLET_AT, SLOTS_AT - WALLET_AT);
  }

  public Flash slot(int index) {
    return flash.region(slotOffset(index), slotBytes);
  }

  public int slotOffset(int index) {
    return SLOTS_AT + index * slotBytes;
  }

  /** Where a compressed or delta payload waits to be decoded. */
  public Flash staging() {
    return slot(STAGING_INDEX);
  }
}
