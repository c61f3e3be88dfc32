package lattice.hsm.wallet.keys;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import lattice.hsm.board.Mnemonic;
import lattice.hsm.board.Seed;
import lattice.hsm.wallet.protocol.Fields;
import lattice.mailbox.bytes.Bytes;
import org.bitcoinj.crypto.ChildNumber;
import org.bitcoinj.crypto.DeterministicKey;
import org.bitcoinj.crypto.HDKeyDerivation;
import org.jspecify.annotations.Nullable;

/** The keys of one seed. Slow derivations happen on first use, and are cached. */
public final class Keyring {
  public static final int UID_BYTES = 32;

  private static final int MAX_REMEMBERED_KEYS = 256;
  private static final byte[] UID_LABEL = "Lattice wallet UID".getBytes(US_ASCII);

  private final Seed seed;
  private final Map<List<Integer>, DeterministicKey> remembered = new HashMap<>();
  private @Nullable Bytes stretched;

  public Keyring(Seed seed) {
    this.seed = seed;
  }

  /** The id with which a request selects a wallet. */
  public static Bytes uid(Seed seed) {
    return Bytes.of(Hashes.sha256(Fields.join(UID_LABEL, seed.entropy().toArray())));
  }

  public Seed seed() {
    return seed;
  }

  public Secp256k1Key secp256k1(KeyPath path) {
    if (remembered.size() > MAX_REMEMBERED_KEYS) {
      remembered.clear();
    }
    return new Secp256k1Key(bip32(path.indices()));
  }

  public Ed25519Key ed25519(KeyPath path) {
    return Ed25519Key.derive(stretched(), path);
  }

  public BlsKey bls(KeyPath path) {
    return BlsKey.derive(stretched(), path);
  }

  private DeterministicKey bip32(List<Integer> indices) {
    DeterministicKey key = remembered.get(indices);
    if (key == null) {
      int last = indices.size() - 1;
      key =
          indices.isEmpty()
              ? HDKeyDerivation.createMasterPrivateKey(stretched())
              : HDKeyDerivation.deriveChildKey(
                  bip32(indices.subList(0, last)), new ChildNumber(indices.get(last)));
      remembered.put(indices, key);
    }
    return key;
  }

  private byte[] stretched() {
    if (stretched == null) {
      stretched = Bytes.of(Mnemonic.stretch(seed));
    }
    return stretched.toArray();
  }
}
