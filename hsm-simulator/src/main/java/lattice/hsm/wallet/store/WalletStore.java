package lattice.hsm.wallet.store;

import lattice.hsm.board.Flash;
import lattice.hsm.board.FlashRecord;
import lattice.hsm.board.WriteProtected;
import lattice.hsm.wallet.protocol.Feature;
import lattice.mailbox.bytes.ByteReader;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.release.Version;

/**
 * The wallet's stored data, as one firmware version reads and writes it. Every change rewrites all
 * of it atomically.
 */
public final class WalletStore {

  private record Stored(WalletFormat format, WalletData contents) {}

  private final FlashRecord record;
  private final WalletFormat ownFormat;
  private Stored stored;
  private boolean committed;

  private WalletStore(FlashRecord record, WalletFormat ownFormat, Stored stored) {
    this.record = record;
    this.ownFormat = ownFormat;
    this.stored = stored;
  }

  /** Writes the contents in the format of this firmware, over whatever was there. */
  public static void create(Flash region, Version firmware, WalletData contents) {
    var record = new FlashRecord(region);
    // A write is atomic only if the two copies are equal, and reading makes them equal.
    record.read();
    record.write(WalletFormat.writtenBy(firmware).encode(contents));
  }

  /** Reads any format, as the factory can, and changes nothing. */
  public static WalletData inspect(Flash region) {
    return load(new FlashRecord(new WriteProtected(region))).contents();
  }

  /** A hash of the contents that is the same in every format. */
  public static Sha256 fingerprint(WalletData contents) {
    return Sha256.of(WalletFormat.PACKED.encode(contents));
  }

  /**
   * Reads the data, or throws if this firmware cannot. The data is not migrated until {@link
   * #commit}.
   */
  public static WalletStore open(Flash region, Version firmware) {
    var record = new FlashRecord(region);
    Stored stored = load(record);
    if (!stored.contents().tags().isEmpty() && !stored.format().hasTagReaderIn(firmware)) {
      throw new MalformedException(
          "firmware %s cannot read address tags in format %d; %s migrates them"
              .formatted(firmware, stored.format().code(), Feature.PACKED_TAGS.since()));
    }
    return new WalletStore(record, WalletFormat.writtenBy(firmware), stored);
  }

  /**
   * Migrates the data and allows changes. The previous firmware may be unable to read it
   * afterwards.
   */
  public void commit() {
    committed = true;
    if (stored.format() != ownFormat) {
      save(stored.contents());
    }
  }

  public boolean isCommitted() {
    return committed;
  }

  public WalletData contents() {
    return stored.contents();
  }

  public void save(WalletData contents) {
    if (!committed) {
      throw new IllegalStateException("firmware on trial must not write the wallet's data");
    }
    record.write(ownFormat.encode(contents));
    stored = new Stored(ownFormat, contents);
  }

  private static Stored load(FlashRecord record) {
    Bytes value =
        record
            .read()
            .orElseThrow(() -> new MalformedException("the flash holds no readable wallet"));
    var in = new ByteReader(value.toArray());
    try {
      WalletFormat format = in.oneOf(WalletFormat.values());
      return new Stored(format, format.decode(in));
    } catch (MalformedException e) {
      throw new MalformedException("the wallet's data is in no known format: " + e.getMessage());
    }
  }
}
