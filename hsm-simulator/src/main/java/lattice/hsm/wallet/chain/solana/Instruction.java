package lattice.hsm.wallet.chain.solana;

import java.math.BigInteger;
import java.util.Arrays;
import java.util.List;
import lattice.hsm.board.Prompt;
import lattice.hsm.wallet.chain.DisplayText;
import lattice.hsm.wallet.protocol.Fields;
import lattice.mailbox.bytes.ByteReader;
import lattice.mailbox.bytes.Bytes;

/**
 * One call of a program. It is decoded only if it exactly matches a known shape, and is otherwise
 * shown as hex.
 */
record Instruction(String program, List<String> accounts, Bytes data) {
  private static final String SYSTEM = "11111111111111111111111111111111";
  private static final String TOKEN = "TokenkegQfeZyiNwAJbNbGKPFXCWuBvf9Ss623VQ5DA";
  private static final String COMPUTE_BUDGET = "ComputeBudget111111111111111111111111111111";
  private static final int SOL_DECIMALS = 9;

  /**
   * An instruction's program, the hex prefix of its data, and its numbers of argument bytes and
   * accounts.
   */
  private record Shape(String program, String prefix, int argumentBytes, int accounts) {}

  private static final Shape SOL_TRANSFER = new Shape(SYSTEM, "02000000", Long.BYTES, 2);
  private static final Shape TOKEN_TRANSFER = new Shape(TOKEN, "03", Long.BYTES, 3);
  private static final Shape CHECKED_TOKEN_TRANSFER = new Shape(TOKEN, "0c", Long.BYTES + 1, 4);
  private static final Shape UNIT_LIMIT = new Shape(COMPUTE_BUDGET, "02", Integer.BYTES, 0);
  private static final Shape UNIT_PRICE = new Shape(COMPUTE_BUDGET, "03", Long.BYTES, 0);

  void show(String label, Prompt.Builder prompt) {
    if (is(SOL_TRANSFER)) {
      withAccounts(prompt.group(label, "transfer SOL"), "From", "To")
          .line("Amount", DisplayText.amount(u64(arguments(SOL_TRANSFER)), SOL_DECIMALS, "SOL"));
    } else if (is(TOKEN_TRANSFER)) {
      withAccounts(prompt.group(label, "transfer tokens"), "From", "To", "Owner")
          .line("Amount", u64(arguments(TOKEN_TRANSFER)) + " base units");
    } else if (is(CHECKED_TOKEN_TRANSFER)) {
      ByteReader in = arguments(CHECKED_TOKEN_TRANSFER);
      withAccounts(prompt.group(label, "transfer tokens"), "From", "Mint", "To", "Owner")
          .line("Amount", DisplayText.amount(u64(in), in.u8(), "tokens"));
    } else if (is(UNIT_LIMIT)) {
      prompt.line(
          label,
          "limit compute units to "
              + Integer.toUnsignedString(Fields.u32le(arguments(UNIT_LIMIT))));
    } else if (is(UNIT_PRICE)) {
      prompt.line(label, "pay " + u64(arguments(UNIT_PRICE)) + " micro-lamports per compute unit");
    } else {
      Prompt.Builder details = prompt.group(label, "call a program").line("Program", program);
      for (int i = 0; i < accounts.size(); i++) {
        details.line("Account " + (i + 1), accounts.get(i));
      }
      details.line("Data", DisplayText.hex(data.toArray()));
    }
  }

  private boolean is(Shape shape) {
    return program.equals(shape.program())
        && accounts.size() == shape.accounts()
        && data.size() == shape.prefix().length() / 2 + shape.argumentBytes()
        && data.toString().startsWith(shape.prefix());
  }

  private ByteReader arguments(Shape shape) {
    return new ByteReader(
        Arrays.copyOfRange(data.toArray(), data.size() - shape.argumentBytes(), data.size()));
  }

  private Prompt.Builder withAccounts(Prompt.Builder prompt, String... roles) {
    for (int i = 0; i < roles.length; i++) {
      prompt.line(roles[i], accounts.get(i));
    }
    return prompt;
  }

  private static BigInteger u64(ByteReader in) {
    return new BigInteger(Long.toUnsignedString(Fields.u64le(in)));
  }
}
