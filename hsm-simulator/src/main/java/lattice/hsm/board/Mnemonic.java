package lattice.hsm.board;

import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Pattern;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.MalformedException;
import org.bitcoinj.crypto.MnemonicCode;
import org.bitcoinj.crypto.MnemonicException;

/**
 * Converts English BIP-39 mnemonics. It is separate from {@link Seed} so that booting does not load
 * the BIP-39 library.
 */
public final class Mnemonic {
  private static final Pattern SPACE = Pattern.compile("\\s+");
  private static final Set<Integer> LENGTHS = Set.of(12, 15, 18, 21, 24);

  private Mnemonic() {}

  /** Parses a mnemonic. An error never quotes a word, because even a misspelt word is a secret. */
  public static Seed parse(String mnemonic) {
    List<String> words =
        SPACE
            .splitAsStream(mnemonic.toLowerCase(Locale.ROOT))
            .filter(word -> !word.isEmpty())
            .toList();
    if (!LENGTHS.contains(words.size())) {
      throw new MalformedException(
          "a mnemonic has 12, 15, 18, 21 or 24 words, and this one has " + words.size());
    }
    try {
      return new Seed(Bytes.of(MnemonicCode.INSTANCE.toEntropy(words)));
    } catch (MnemonicException.MnemonicWordException e) {
      int position = words.indexOf(e.badWord) + 1;
      throw new MalformedException(
          "word " + position + " of the mnemonic is not in the English BIP-39 list");
    } catch (MnemonicException e) {
      throw new MalformedException(
          "the mnemonic's checksum is wrong; check the words and their order");
    }
  }

  /** The 64 bytes from which every key is derived, with no passphrase. */
  public static byte[] stretch(Seed seed) {
    return MnemonicCode.toSeed(MnemonicCode.INSTANCE.toMnemonic(seed.entropy().toArray()), "");
  }
}
