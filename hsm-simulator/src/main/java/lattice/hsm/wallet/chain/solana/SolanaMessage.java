package lattice.hsm.wallet.chain.solana;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import lattice.hsm.board.Prompt;
import lattice.hsm.wallet.chain.DisplayText;
import lattice.hsm.wallet.chain.SigningContext;
import lattice.hsm.wallet.chain.SigningMessage;
import lattice.hsm.wallet.protocol.Fields;
import lattice.mailbox.bytes.ByteReader;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.MalformedException;
import org.bitcoinj.base.Base58;

/**
 * Builds the prompt for a transaction message, or for text that cannot be mistaken for one. Any
 * other payload is refused.
 *
 * <pre>
 * [0x80]  signers:u8 read-only-signers:u8 read-only-others:u8  keys  blockhash:32  instructions
 * [address table look-ups]
 * </pre>
 */
public final class SolanaMessage {
  private static final int KEY_BYTES = 32;
  private static final int VERSION_0 = 0x80;
  private static final int MORE = 0x80;
  private static final int BITS_PER_BYTE = 7;
  private static final Pattern CONTROL = Pattern.compile("[\\p{Cc}&&[^\\t\\n\\r]]");

  /** Instructions name an account by one byte. */
  private static final int MAX_ACCOUNTS = 256;

  private record Compiled(int program, Bytes accounts, Bytes data) {}

  /** The part of a message that comes before the instructions. */
  private record Preamble(boolean versioned, int signers, List<String> keys, String blockhash) {}

  private SolanaMessage() {}

  public static Prompt describe(SigningMessage payload, SigningContext context) {
    byte[] message = payload.message().toArray();
    String text = new String(message, UTF_8);
    boolean isText = Arrays.equals(text.getBytes(UTF_8), message) && !CONTROL.matcher(text).find();
    if (isText && !startsLikeATransaction(message)) {
      Prompt.Builder prompt = heading("Sign a Solana message", payload);
      DisplayText.text("Message", text, prompt);
      return prompt.build();
    }
    try {
      return transaction(payload);
    } catch (MalformedException e) {
      throw new MalformedException(
          "the payload is neither a transaction's message nor plain text: " + e.getMessage());
    }
  }

  /**
   * A transaction can consist of printable bytes. Only the preamble is checked, so that a
   * difference between this decoder and a validator's cannot let a transaction be signed as text.
   */
  private static boolean startsLikeATransaction(byte[] message) {
    try {
      preamble(new ByteReader(message));
      return true;
    } catch (MalformedException e) {
      return false;
    }
  }

  private static Preamble preamble(ByteReader in) {
    int first = in.u8();
    Fields.check(first <= VERSION_0, "the message's version is unknown");
    boolean versioned = first == VERSION_0;
    int signers = versioned ? in.u8() : first;
    int readOnlySigners = in.u8();
    int readOnlyOthers = in.u8();
    List<String> keys = list(in, () -> key(in));
    Fields.check(
        readOnlySigners < signers && signers + readOnlyOthers <= keys.size(),
        "the header does not fit the keys");
    return new Preamble(versioned, signers, keys, key(in));
  }

  private static Prompt transaction(SigningMessage payload) {
    var in = new ByteReader(payload.message().toArray());
    Preamble preamble = preamble(in);
    List<String> keys = preamble.keys();
    List<Compiled> instructions = list(in, () -> new Compiled(in.u8(), bytes(in), bytes(in)));
    var accounts = new ArrayList<String>(keys);
    if (preamble.versioned()) {
      accounts.addAll(lookUps(in));
    }
    Fields.check(in.remaining() == 0, "bytes follow the message");
    Fields.check(accounts.size() <= MAX_ACCOUNTS, "the message has too many accounts");

    Prompt.Builder prompt =
        heading("Sign a Solana transaction", payload)
            .line("Version", preamble.versioned() ? "0" : "legacy")
            .line("Fee payer", keys.get(0))
            .line("Blockhash", preamble.blockhash());
    if (!keys.subList(0, preamble.signers()).contains(signer(payload))) {
      prompt.warning("the transaction does not ask for this key's signature");
    }
    for (int i = 0; i < instructions.size(); i++) {
      Compiled compiled = instructions.get(i);
      Fields.check(compiled.program() < keys.size(), "a program is not among the keys");
      new Instruction(
              keys.get(compiled.program()), resolve(compiled.accounts(), accounts), compiled.data())
          .show("Instruction " + (i + 1), prompt);
    }
    return prompt.build();
  }

  private static Prompt.Builder heading(String title, SigningMessage payload) {
    return Prompt.titled(title)
        .line("Signer", signer(payload))
        .line("Path", payload.path().toString());
  }

  private static String signer(SigningMessage payload) {
    return Base58.encode(payload.publicKey().toArray());
  }

  /** The tables are on the chain, so the device can say only where each account is listed. */
  private static List<String> lookUps(ByteReader in) {
    var writable = new ArrayList<String>();
    var readOnly = new ArrayList<String>();
    for (int left = length(in); left > 0; left--) {
      String table = key(in);
      Supplier<String> entry = () -> "entry " + in.u8() + " of table " + table;
      writable.addAll(list(in, entry));
      readOnly.addAll(list(in, entry));
    }
    writable.addAll(readOnly);
    return writable;
  }

  private static List<String> resolve(Bytes indices, List<String> accounts) {
    var resolved = new ArrayList<String>();
    for (byte entry : indices.toArray()) {
      int index = Byte.toUnsignedInt(entry);
      Fields.check(index < accounts.size(), "an instruction names a missing account");
      resolved.add(accounts.get(index));
    }
    return resolved;
  }

  private static String key(ByteReader in) {
    return Base58.encode(in.raw(KEY_BYTES));
  }

  private static Bytes bytes(ByteReader in) {
    return Bytes.of(in.raw(length(in)));
  }

  private static <T> List<T> list(ByteReader in, Supplier<T> element) {
    return Stream.generate(element).limit(length(in)).toList();
  }

  /** A compact-u16 in its shortest form. Two bytes cover any length that fits a request. */
  private static int length(ByteReader in) {
    int low = in.u8();
    if (low < MORE) {
      return low;
    }
    int high = in.u8();
    Fields.check(high > 0 && high < MORE, "a length is too long, or not in its shortest form");
    return (low - MORE) | (high << BITS_PER_BYTE);
  }
}
