package lattice.hsm.wallet.request;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.US_ASCII;

import java.util.HashSet;
import java.util.List;
import lattice.hsm.board.Prompt;
import lattice.hsm.wallet.protocol.Feature;
import lattice.hsm.wallet.protocol.Fields;
import lattice.hsm.wallet.protocol.RequestResult;
import lattice.hsm.wallet.store.Tag;
import lattice.hsm.wallet.store.WalletData;
import lattice.hsm.wallet.store.WalletStore;
import lattice.mailbox.bytes.ByteReader;
import lattice.mailbox.bytes.ByteWriter;
import lattice.mailbox.release.Version;

/** Lists, adds and removes tags. Each request takes effect atomically. */
public final class TagRequests {
  private static final int MAX_PER_REQUEST = 10;
  private static final int MAX_REMOVALS = 100;

  private final WalletStore store;
  private final Version firmware;

  public TagRequests(WalletStore store, Version firmware) {
    this.store = store;
    this.firmware = firmware;
  }

  public RequestResult list(ByteReader in) {
    Feature.TAGS.require(firmware);
    List<Tag> all = ofType(Fields.u32le(in));
    int count = count(in, MAX_PER_REQUEST);
    long start = Integer.toUnsignedLong(Fields.u32le(in));
    List<Tag> page = all.stream().skip(start).limit(count).toList();
    var out = new ByteWriter().u32(all.size()).u8(page.size());
    for (Tag tag : page) {
      out.u32(tag.id()).u32(tag.type()).flag(tag.caseSensitive());
      writeText(tag.key(), out);
      writeText(tag.value(), out);
    }
    return RequestResult.done(out.toArray());
  }

  /** Needs approval, because a tag changes what later prompts say. */
  public RequestResult add(ByteReader in) {
    Feature.TAGS.require(firmware);
    WalletData draft = store.contents();
    var prompt = Prompt.titled("Save address tags");
    for (int left = count(in, MAX_PER_REQUEST); left > 0; left--) {
      // The device assigns the ids, so the app's id is ignored.
      in.u32();
      int type = Fields.u32le(in);
      boolean caseSensitive = in.flag();
      String key = readText(in);
      String value = readText(in);
      draft = draft.withTag(type, caseSensitive, key, value);
      Prompt.Builder details = prompt.group("Name", value).line("Address", key);
      if (type != Tag.ADDRESS_NAME) {
        details.line("Type", Integer.toUnsignedString(type));
      }
    }
    WalletData added = draft;
    return new RequestResult.Ask(prompt.build(), () -> saveTagsOf(added));
  }

  /** Needs no approval, because an address without a tag is shown in full. */
  public RequestResult remove(ByteReader in) {
    Feature.TAGS.require(firmware);
    List<Integer> known = ofType(Fields.u32le(in)).stream().map(Tag::id).toList();
    var ids = new HashSet<Integer>();
    for (int left = count(in, MAX_REMOVALS); left > 0; left--) {
      ids.add(Fields.u32le(in));
    }
    Fields.check(known.containsAll(ids), "no tag has that id");
    return RequestResult.done(
        saveTagsOf(store.contents().withoutTags(tag -> ids.contains(tag.id()))));
  }

  /**
   * Saves only the draft's tags, because the user may have unpaired an app while the prompt was
   * open.
   */
  private byte[] saveTagsOf(WalletData draft) {
    WalletData now = store.contents();
    store.save(new WalletData(now.seed(), now.pairings(), draft.nextTagId(), draft.tags()));
    return new byte[0];
  }

  private List<Tag> ofType(int type) {
    return store.contents().tags().stream().filter(tag -> tag.type() == type).toList();
  }

  private static int count(ByteReader in, int max) {
    int count = in.u8();
    Fields.check(count >= 1 && count <= max, "the number of tags is out of range");
    return count;
  }

  private static String readText(ByteReader in) {
    int lengthWithNul = in.u8();
    String text = new String(Fields.untilNul(in.raw(Tag.SLOT_BYTES)), ISO_8859_1);
    Fields.check(lengthWithNul == text.length() + 1, "a tag's length is wrong");
    Fields.check(
        !text.isEmpty() && text.length() < Tag.SLOT_BYTES && US_ASCII.newEncoder().canEncode(text),
        "a tag has 1 to 63 ASCII characters");
    return text;
  }

  private static void writeText(String text, ByteWriter out) {
    out.u8(text.length() + 1).raw(Fields.slot(text.getBytes(US_ASCII), Tag.SLOT_BYTES));
  }
}
