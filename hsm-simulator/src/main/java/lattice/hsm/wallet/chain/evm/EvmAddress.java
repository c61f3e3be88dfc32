package lattice.hsm.wallet.chain.evm;

import com.esaulpaugh.headlong.abi.Address;
import java.util.Arrays;
import lattice.hsm.wallet.chain.DisplayText;
import lattice.hsm.wallet.chain.SigningContext;
import lattice.hsm.wallet.keys.Hashes;
import lattice.hsm.wallet.keys.Secp256k1Key;
import lattice.hsm.wallet.protocol.Fields;
import lattice.hsm.wallet.store.Tag;

/** The 20 bytes that name an account. */
public final class EvmAddress {
  static final int BYTES = 20;

  private EvmAddress() {}

  public static byte[] of(Secp256k1Key key) {
    byte[] point = key.uncompressed();
    byte[] hash = Hashes.keccak256(Arrays.copyOfRange(point, 1, point.length));
    return Arrays.copyOfRange(hash, hash.length - BYTES, hash.length);
  }

  /** The user's tag for the address, or else its EIP-55 form. */
  static String show(byte[] address, SigningContext context) {
    Fields.check(address.length == BYTES, "an address has 20 bytes");
    String lowerCase = DisplayText.hex(address);
    String checksummed = Address.toChecksumAddress(lowerCase);
    return context.tags().stream()
        .filter(
            tag ->
                tag.type() == Tag.ADDRESS_NAME
                    && (tag.matches(checksummed) || tag.matches(lowerCase)))
        .map(tag -> "[[" + tag.value() + "]]")
        .findFirst()
        .orElse(checksummed);
  }
}
