package lattice.hsm.wallet.chain.solana;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.Stream;
import lattice.hsm.board.Prompt;
import lattice.hsm.wallet.chain.Context;
import lattice.hsm.wallet.chain.Payload;
import lattice.hsm.wallet.protocol.Fields;
import lattice.mailbox.bytes.ByteReader;
import lattice.mailbox.bytes.Bytes;
import org.bitcoinj.base.Base58;

/**
 * Decodes a whole message, or refuses it.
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

  /** Instructions name an account by one byte. */
  private static final int MAX_ACCOUNTS = 256;

  private record Compiled(int program, Bytes accounts, Bytes data) {}

  private SolanaMessage() {}

  public static Prompt describe(Payload payload, Context context) {
    var in = new ByteReader(payload.message().toArray());
    int opening = in.u8();
    Fields.check(opening <= VERSION_0, "the message's version is unknown");
    boolean versioned = opening == VERSION_0;
    int signers = versioned ? in.u8() : opening;
    int readOnlySigners = in.u8();
    int readOnlyOthers = in.u8();
    List<String> keys = list(in, () -> key(in));
    Fields.check(
        readOnlySigners < signers && signers + readOnlyOthers <= keys.size(),
        "the header does not fit the keys");
    String blockhash = key(in);
    List<Compiled> instructions = list(in, () -> new Compiled(in.u8(), bytes(in), bytes(in)));
    var accounts = new ArrayList<String>(keys);
    if (versioned) {
      accounts.addAll(lookUps(in));
    }
    Fields.check(in.remaining() == 0, "bytes follow the message");
    Fields.check(accounts.size() <= MAX_ACCOUNTS, "the message has too many accounts");

    String signer = Base58.encode(payload.publicKey().toArray());
    Prompt.Builder prompt =
        Prompt.titled("Sign a Solana transaction")
            .line("Signer", signer)
            .line("Path", payload.path().toString())
            .line("Version", versioned ? "0" : "legacy")
            .line("Fee payer", keys.get(0))
            .line("Blockhash", blockhash);
    if (!keys.subList(0, signers).contains(signer)) {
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
