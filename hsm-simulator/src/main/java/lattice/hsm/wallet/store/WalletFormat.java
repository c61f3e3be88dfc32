package lattice.hsm.wallet.store;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.util.ArrayList;
import lattice.hsm.board.Seed;
import lattice.hsm.wallet.protocol.Feature;
import lattice.hsm.wallet.protocol.Fields;
import lattice.mailbox.bytes.ByteReader;
import lattice.mailbox.bytes.ByteWriter;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.Coded;
import lattice.mailbox.release.Version;

/**
 * The layouts of the stored data, which differ only in the key and value of a tag.
 *
 * <pre>
 * format:u8  entropy:sized  count:u16 (key:65 name:sized)*  next-id:u32  count:u16 tag*
 * tag = id:u32 type:u32 case-sensitive:u8 key value
 * </pre>
 */
enum WalletFormat implements Coded {
  /** Keys and values lie in zero-padded slots, as they do on the wire. */
  SLOTTED(1),
  /** Each key and value follows a length byte. */
  PACKED(2);

  private final int code;

  WalletFormat(int code) {
    this.code = code;
  }

  static WalletFormat writtenBy(Version firmware) {
    return Feature.PACKED_TAGS.isIn(firmware) ? PACKED : SLOTTED;
  }

  @Override
  public int code() {
    return code;
  }

  boolean hasTagReaderIn(Version firmware) {
    return switch (this) {
      case SLOTTED -> !Feature.PACKED_TAGS_ONLY.isIn(firmware);
      case PACKED -> Feature.PACKED_TAGS.isIn(firmware);
    };
  }

  byte[] encode(WalletData contents) {
    var out = new ByteWriter().u8(code).sized(contents.seed().entropy().toArray());
    out.u16(contents.pairings().size());
    for (Pairing pairing : contents.pairings()) {
      out.raw(pairing.appKey().toArray()).text(pairing.name());
    }
    out.u32(contents.nextTagId()).u16(contents.tags().size());
    for (Tag tag : contents.tags()) {
      out.u32(tag.id()).u32(tag.type()).flag(tag.caseSensitive());
      writeText(tag.key(), out);
      writeText(tag.value(), out);
    }
    return out.toArray();
  }

  /** Reads what follows the format number. */
  WalletData decode(ByteReader in) {
    var seed = new Seed(Bytes.of(in.sized()));
    var pairings = new ArrayList<Pairing>();
    for (int left = in.u16(); left > 0; left--) {
      pairings.add(new Pairing(Bytes.of(in.raw(Pairing.KEY_BYTES)), in.text()));
    }
    int nextTagId = in.u32();
    var tags = new ArrayList<Tag>();
    for (int left = in.u16(); left > 0; left--) {
      tags.add(new Tag(in.u32(), in.u32(), in.flag(), readText(in), readText(in)));
    }
    return new WalletData(seed, pairings, nextTagId, tags);
  }

  private void writeText(String text, ByteWriter out) {
    byte[] ascii = text.getBytes(US_ASCII);
    if (this == SLOTTED) {
      out.raw(Fields.slot(ascii, Tag.SLOT_BYTES));
    } else {
      out.u8(ascii.length).raw(ascii);
    }
  }

  private String readText(ByteReader in) {
    byte[] ascii = this == SLOTTED ? Fields.untilNul(in.raw(Tag.SLOT_BYTES)) : in.raw(in.u8());
    return new String(ascii, US_ASCII);
  }
}
