package lattice.hsm.wallet;

import java.util.List;
import lattice.hsm.board.FrontPanel;
import lattice.hsm.wallet.protocol.Fields;
import lattice.hsm.wallet.store.Pairing;
import lattice.hsm.wallet.store.WalletData;
import lattice.hsm.wallet.store.WalletStore;
import lattice.mailbox.bytes.Sha256;

/** Lists and removes pairings. Apps choose their own names, so each also has an id. */
record PairingMenu(WalletStore store) implements FrontPanel.Menu {
  @Override
  public List<String> pairings() {
    return store.contents().pairings().stream()
        .map(pairing -> id(pairing) + "  " + pairing.name())
        .toList();
  }

  @Override
  public int unpair(String name) {
    Fields.check(store.isCommitted(), "new firmware is on trial; try again once it is confirmed");
    WalletData before = store.contents();
    WalletData after =
        before.withoutPairings(pairing -> name.equals(pairing.name()) || name.equals(id(pairing)));
    int removed = before.pairings().size() - after.pairings().size();
    if (removed > 0) {
      store.save(after);
    }
    return removed;
  }

  private static String id(Pairing pairing) {
    return Sha256.of(pairing.appKey().toArray()).brief();
  }
}
