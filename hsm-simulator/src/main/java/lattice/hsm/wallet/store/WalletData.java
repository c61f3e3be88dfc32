package lattice.hsm.wallet.store;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import lattice.hsm.board.Seed;
import lattice.hsm.wallet.protocol.Fields;
import lattice.hsm.wallet.protocol.ResponseCode;
import lattice.hsm.wallet.protocol.WalletRefusal;
import lattice.mailbox.bytes.Bytes;

/**
 * Everything that the wallet stores. Tag ids are never reused, so a stale id cannot remove another
 * tag.
 */
public record WalletData(Seed seed, List<Pairing> pairings, int nextTagId, List<Tag> tags) {
  public static final int MAX_PAIRINGS = 64;
  public static final int MAX_TAGS = 400;

  public WalletData {
    pairings = List.copyOf(pairings);
    tags = List.copyOf(tags);
  }

  public static WalletData of(Seed seed) {
    return new WalletData(seed, List.of(), 1, List.of());
  }

  public boolean isPaired(Bytes appKey) {
    return pairings.stream().anyMatch(pairing -> pairing.appKey().equals(appKey));
  }

  public WalletData withPairing(Pairing pairing) {
    if (pairings.size() >= MAX_PAIRINGS) {
      throw new WalletRefusal(ResponseCode.PAIRING_FAILED, "there is no room for another app");
    }
    return new WalletData(seed, append(pairings, pairing), nextTagId, tags);
  }

  public WalletData withoutPairings(Predicate<Pairing> unwanted) {
    return new WalletData(
        seed, pairings.stream().filter(unwanted.negate()).toList(), nextTagId, tags);
  }

  public WalletData withTag(int type, boolean caseSensitive, String key, String value) {
    var tag = new Tag(nextTagId, type, caseSensitive, key, value);
    if (tags.stream().anyMatch(tag::collidesWith)) {
      throw new WalletRefusal(ResponseCode.ALREADY_EXISTS, "the address already has a tag");
    }
    Fields.check(tags.size() < MAX_TAGS, "there is no room for another tag");
    return new WalletData(seed, pairings, nextTagId + 1, append(tags, tag));
  }

  public WalletData withoutTags(Predicate<Tag> unwanted) {
    return new WalletData(
        seed, pairings, nextTagId, tags.stream().filter(unwanted.negate()).toList());
  }

  private static <T> List<T> append(List<T> list, T last) {
    var longer = new ArrayList<T>(list);
    longer.add(last);
    return longer;
  }
}
