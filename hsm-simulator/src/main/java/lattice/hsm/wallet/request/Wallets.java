package lattice.hsm.wallet.request;

import lattice.hsm.board.FrontPanel;
import lattice.hsm.board.Seed;
import lattice.hsm.wallet.keys.Keyring;
import lattice.hsm.wallet.protocol.Fields;
import lattice.hsm.wallet.protocol.ResponseCode;
import lattice.hsm.wallet.protocol.WalletRefusal;
import lattice.mailbox.bytes.ByteReader;
import lattice.mailbox.bytes.Bytes;

/** The device's own wallet and the SafeCard's. A card in the slot is the active one. */
public final class Wallets {
  /** A UID, then capabilities and a name, which the SDK no longer uses. */
  private static final int RECORD_BYTES = 71;

  private final Seed own;
  private final FrontPanel panel;
  private Keyring active;

  public Wallets(Seed own, FrontPanel panel) {
    this.own = own;
    this.panel = panel;
    this.active = new Keyring(own);
  }

  /** The internal wallet's record, then the card's, which is zeros if the slot is empty. */
  public byte[] records() {
    Bytes card = panel.card().map(Keyring::uid).orElse(Bytes.EMPTY);
    return Fields.join(
        Fields.slot(Keyring.uid(own).toArray(), RECORD_BYTES),
        Fields.slot(card.toArray(), RECORD_BYTES));
  }

  /** Reads a UID, which must be that of the active wallet, and gives that wallet's keys. */
  public Keyring named(ByteReader in) {
    Seed seed = panel.card().orElse(own);
    if (!Bytes.of(in.raw(Keyring.UID_BYTES)).equals(Keyring.uid(seed))) {
      throw new WalletRefusal(
          ResponseCode.WRONG_WALLET, "the request is not for the active wallet");
    }
    if (!active.seed().equals(seed)) {
      active = new Keyring(seed);
    }
    return active;
  }
}
