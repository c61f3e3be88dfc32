package lattice.hsm.smp;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import lattice.hsm.board.Flash;
import lattice.hsm.board.FlashRecord;
import lattice.mailbox.bytes.ByteReader;
import lattice.mailbox.bytes.ByteWriter;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.release.Version;
import lattice.mailbox.smp.McubootImage;

/**
 * Simulates MCUboot's two slots and its decision at each boot. A real swap moves sectors. This one
 * exchanges the slots' roles in a record, which looks the same from outside. It checks hashes but
 * not signatures.
 */
public final class Mcuboot {
  private static final int RECORD_BYTES = 2 * Flash.SECTOR_BYTES;
  private static final int FORMAT = 1;

  /** What the next boot does. The ordinals are stored in flash, so do not reorder them. */
  enum Swap {
    NONE,
    TEST,
    PERMANENT,
    REVERT
  }

  private final Flash flash;
  private final FlashRecord record;
  private int primary;
  private Swap swap = Swap.NONE;

  /** An instance is valid for one run of the chip, from power-on or a reset. */
  public Mcuboot(Flash flash) {
    this.flash = flash;
    this.record = new FlashRecord(flash.region(0, RECORD_BYTES));
    record.read().map(Bytes::toArray).map(ByteReader::new).ifPresent(this::load);
  }

  public static int flashBytes(int slotBytes) {
    return RECORD_BYTES + 2 * slotBytes;
  }

  /** Writes an image to slot 0, as a flash programmer would. */
  public void provision(Version version) {
    byte[] image =
        McubootImage.build(version, ("factory firmware " + version + "\n").getBytes(UTF_8));
    slot(0).rewrite(0, image);
    eraseSecondary();
  }

  public int slotBytes() {
    return (flash.size() - RECORD_BYTES) / 2;
  }

  /** The image in a slot, if it matches its hash. */
  public Optional<McubootImage> image(int number) {
    try {
      return Optional.of(McubootImage.read(slot(number).read(0, slotBytes())));
    } catch (MalformedException e) {
      return Optional.empty();
    }
  }

  /** Whether the image in slot 0 is reverted by the next boot. */
  public boolean isOnTrial() {
    return swap == Swap.REVERT;
  }

  int offsetOf(int number) {
    return RECORD_BYTES + (number ^ primary) * slotBytes();
  }

  Flash slot(int number) {
    return flash.region(offsetOf(number), slotBytes());
  }

  Swap swap() {
    return swap;
  }

  void setSwap(Swap next) {
    store(primary, next);
  }

  void eraseSecondary() {
    setSwap(Swap.NONE);
    slot(1).erase(0);
  }

  /** Performs the swap that is pending, if any, and logs it. */
  void boot(Consumer<String> log) {
    Optional<McubootImage> next = image(1);
    if (swap == Swap.NONE) {
      return;
    } else if (next.isEmpty()) {
      log.accept("the image in slot 1 is not valid; erasing it");
      eraseSecondary();
    } else if (next.get().size() > slotBytes() - Flash.SECTOR_BYTES) {
      log.accept("HSM " + next.get().version() + " leaves no room for a swap, and stays pending");
    } else {
      log.accept(
          (swap == Swap.REVERT ? "reverting to HSM " : "swapping in HSM ") + next.get().version());
      store(1 - primary, swap == Swap.TEST ? Swap.REVERT : Swap.NONE);
    }
  }

  private void load(ByteReader stored) {
    if (stored.u8() != FORMAT) {
      throw new MalformedException("its format needs a newer simulator");
    }
    primary = stored.u8();
    swap = Swap.values()[stored.u8()];
  }

  private void store(int nextPrimary, Swap nextSwap) {
    if (nextPrimary != primary || nextSwap != swap) {
      record.write(
          new ByteWriter()
              .u8(FORMAT)
              .u8(nextPrimary)
              .u8(List.of(Swap.values()).indexOf(nextSwap))
              .toArray());
      primary = nextPrimary;
      swap = nextSwap;
    }
  }
}
