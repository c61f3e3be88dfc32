package lattice.hsm.wallet.request;

import static java.nio.charset.StandardCharsets.US_ASCII;

import lattice.hsm.wallet.chain.DisplayText;
import lattice.hsm.wallet.chain.bitcoin.BitcoinAddress;
import lattice.hsm.wallet.chain.bitcoin.ExtendedKey;
import lattice.hsm.wallet.chain.bitcoin.ScriptKind;
import lattice.hsm.wallet.chain.evm.EvmAddress;
import lattice.hsm.wallet.keys.KeyPath;
import lattice.hsm.wallet.keys.Keyring;
import lattice.hsm.wallet.protocol.Feature;
import lattice.hsm.wallet.protocol.Fields;
import lattice.hsm.wallet.protocol.RequestResult;
import lattice.mailbox.bytes.ByteReader;
import lattice.mailbox.bytes.ByteWriter;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.release.Version;

/**
 * Up to ten addresses or public keys along one index of a path.
 *
 * <pre>
 * iteration-index:4 depth:4  index:u32 x 5  kind:4 count:4
 * </pre>
 */
public final class AddressRequests {
  private static final int ADDRESS = 0;
  private static final int SECP256K1_KEY = 3;
  private static final int ED25519_KEY = 4;
  private static final int BLS_KEY = 5;
  private static final int EXTENDED_KEY = 6;

  private static final int MAX_COUNT = 10;
  private static final int TEXT_SLOT_BYTES = 129;
  private static final int KEY_SLOT_BYTES = 65;
  private static final int ED25519_SLOT_BYTES = 113;
  private static final int NIBBLE_BITS = 4;
  private static final int NIBBLE = 0xf;

  private AddressRequests() {}

  public static RequestResult serve(ByteReader in, Keyring keys, Version firmware) {
    int shape = in.u8();
    KeyPath start = KeyPath.read(shape & NIBBLE, in::u32);
    int position = position(shape >> NIBBLE_BITS, start, firmware);
    int wanted = in.u8();
    int kind = wanted >> NIBBLE_BITS;
    int count = wanted & NIBBLE;
    Fields.check(count >= 1 && count <= MAX_COUNT, "a request is for one to ten addresses");

    var out = new ByteWriter();
    if (kind != ADDRESS && kind != EXTENDED_KEY) {
      out.u8(kind);
    }
    for (int step = 0; step < count; step++) {
      out.raw(entry(kind, start.advance(position, step), keys, firmware));
    }
    return RequestResult.done(out.toArray());
  }

  /** The iteration index counts from 0, as in GridPlus's simulator; 0 and the depth mean "last". */
  private static int position(int iterationIndex, KeyPath path, Version firmware) {
    if (iterationIndex == 0) {
      return path.depth() - 1;
    }
    Feature.ITERATION_INDEX.require(firmware);
    Fields.check(iterationIndex <= path.depth(), "the iteration index is outside the path");
    return Math.min(iterationIndex, path.depth() - 1);
  }

  private static byte[] entry(int kind, KeyPath path, Keyring keys, Version firmware) {
    return switch (kind) {
      case ADDRESS -> text(address(path, keys, firmware));
      case SECP256K1_KEY -> {
        Feature.PUBLIC_KEYS.require(firmware);
        yield keys.secp256k1(path).uncompressed();
      }
      case ED25519_KEY -> {
        Feature.PUBLIC_KEYS.require(firmware);
        yield Fields.slot(keys.ed25519(path).publicKey(), ED25519_SLOT_BYTES);
      }
      case BLS_KEY -> {
        Feature.BLS.require(firmware);
        yield Fields.slot(keys.bls(path).publicKey(), KEY_SLOT_BYTES);
      }
      case EXTENDED_KEY -> {
        Feature.EXTENDED_KEYS.require(firmware);
        yield text(ExtendedKey.format(path, keys.secp256k1(path)));
      }
      default -> throw new MalformedException("the kind of address " + kind + " is unknown");
    };
  }

  private static String address(KeyPath path, Keyring keys, Version firmware) {
    if (!BitcoinAddress.isBitcoin(path)) {
      return DisplayText.hex(EvmAddress.of(keys.secp256k1(path)));
    }
    BitcoinAddress address = BitcoinAddress.of(path, keys.secp256k1(path));
    if (address.kind() != ScriptKind.WRAPPED_SEGWIT) {
      Feature.LEGACY_AND_SEGWIT_ADDRESSES.require(firmware);
    }
    return address.toString();
  }

  private static byte[] text(String text) {
    return Fields.slot(text.getBytes(US_ASCII), TEXT_SLOT_BYTES);
  }
}
