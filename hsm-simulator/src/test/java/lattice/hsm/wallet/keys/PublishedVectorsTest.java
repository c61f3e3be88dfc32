package lattice.hsm.wallet.keys;

import static org.assertj.core.api.Assertions.assertThat;

import java.math.BigInteger;
import java.util.HexFormat;
import java.util.List;
import lattice.hsm.board.Mnemonic;
import lattice.hsm.wallet.chain.bitcoin.BitcoinAddress;
import lattice.hsm.wallet.chain.bitcoin.ExtendedKey;
import org.junit.jupiter.api.Test;

/** Each expected value is from the specification that the test is named after. */
class PublishedVectorsTest {
  private static final HexFormat HEX = HexFormat.of();
  private static final int H = KeyPath.HARDENED;

  @Test
  void bip84() {
    var keys = new Keyring(Mnemonic.parse("abandon ".repeat(11) + "about"));
    var account = new KeyPath(List.of(H + 84, H, H));
    var first = new KeyPath(List.of(H + 84, H, H, 0, 0));
    assertThat(ExtendedKey.format(account, keys.secp256k1(account)))
        .isEqualTo(
            "zpub6rFR7y4Q2AijBEqTUquhVz398htDFrtymD9xYYfG1m4wAcvPhXNfE3EfH1r1ADqtfSdVCToUG868RvUUkgDKf31mGDtKsAYz2oz2AGutZYs");
    assertThat(BitcoinAddress.of(first, keys.secp256k1(first)))
        .hasToString("bc1qcr8te4kr609gcawutmrza0j4xv80jy8z306fyu");
  }

  @Test
  void slip10() {
    Ed25519Key key =
        Ed25519Key.derive(
            HEX.parseHex("000102030405060708090a0b0c0d0e0f"), new KeyPath(List.of(H, H + 1)));
    assertThat(HEX.formatHex(key.publicKey()))
        .isEqualTo("1932a5270f335bed617d5b935c80aedb1a35bd9fc1e31acafd5372c30f5c1187");
  }

  @Test
  void eip2333() {
    byte[] seed = HEX.parseHex("3141592653589793238462643383279502884197169399375105820974944592");
    BlsKey child = BlsKey.derive(seed, new KeyPath(List.of((int) 3141592653L)));
    assertThat(new BigInteger(1, child.secret()))
        .hasToString(
            "25457201688850691947727629385191704516744796114925897962676248250929345014287");
  }

  @Test
  void eip2335() {
    int[] frakturWithKey = {
      0x1d531, 0x1d522, 0x1d530, 0x1d531, 0x1d52d, 0x1d51e, 0x1d530, 0x1d530, 0x1d534, 0x1d52c,
      0x1d52f, 0x1d521, 0x1f511
    };
    Keystore keystore =
        Keystore.seal(
            HEX.parseHex("000000000019d6689c085ae165831e934ff763ae46a2a6c172b3f1b60a8ce26f"),
            new String(frakturWithKey, 0, frakturWithKey.length),
            262144,
            HEX.parseHex("d4e56740f876aef8c010b86a40d5f56745a118d0906a34e69aec8c0db1cb8fa3"),
            HEX.parseHex("264daa3f303d7259501c93d997d84fe6"));
    assertThat(keystore.ciphertext())
        .hasToString("cee03fde2af33149775b7223e7845e4fb2c8ae1792e5f99fe9ecf474cc8c16ad");
    assertThat(keystore.checksum())
        .hasToString("8a9f5d9912ed7e75ea794bc5a89bca5f193721d30868ade6f73043c6ea6febf1");
  }
}
