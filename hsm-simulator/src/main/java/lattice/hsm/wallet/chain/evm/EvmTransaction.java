package lattice.hsm.wallet.chain.evm;

import java.math.BigInteger;
import java.util.Arrays;
import java.util.Optional;
import lattice.hsm.board.Prompt;
import lattice.hsm.wallet.chain.DisplayText;
import lattice.hsm.wallet.chain.SigningContext;
import lattice.hsm.wallet.chain.SigningMessage;
import lattice.hsm.wallet.keys.Hashes;
import lattice.hsm.wallet.protocol.Feature;
import lattice.hsm.wallet.protocol.Fields;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.MalformedException;

/** An unsigned transaction in its serialized form: legacy, EIP-155, 2930, 1559 or 7702. */
public final class EvmTransaction {
  static final int LEGACY = 0;
  static final int ACCESS_LIST = 1;
  static final int FEE_MARKET = 2;
  private static final int SET_CODE = 4;

  /** A legacy transaction has no type byte, so it starts with the first byte of an RLP list. */
  private static final int FIRST_LIST_BYTE = 0xc0;

  private static final int ETHER_DECIMALS = 18;
  private static final int GWEI_DECIMALS = 9;

  private EvmTransaction() {}

  public static Prompt describe(SigningMessage payload, SigningContext context) {
    return describe(
        payload.message().toArray(), payload.trailer(), new EvmSigner(payload.path(), context));
  }

  static Prompt describe(byte[] serialized, Bytes trailer, EvmSigner signer) {
    SigningContext context = signer.context();
    int type = type(serialized, context);
    RlpReader in =
        RlpReader.of(Arrays.copyOfRange(serialized, type == LEGACY ? 0 : 1, serialized.length));
    Optional<BigInteger> chain = type == LEGACY ? Optional.empty() : Optional.of(in.number());
    BigInteger nonce = in.number();
    Optional<BigInteger> tip = type >= FEE_MARKET ? Optional.of(in.number()) : Optional.empty();
    BigInteger gasPrice = in.number();
    BigInteger gasLimit = in.number();
    byte[] to = in.bytes();
    BigInteger value = in.number();
    byte[] data = in.bytes();
    if (type == LEGACY && in.remaining() > 0) {
      chain = Optional.of(in.number());
      Fields.check(in.bytes().length + in.bytes().length == 0, "the transaction is already signed");
    }

    // The device has no list of chains, so it names only the coin that it is sure of.
    String coin = chain.orElse(BigInteger.ONE).equals(BigInteger.ONE) ? "ETH" : "native coin";
    Prompt.Builder prompt =
        signer
            .heading(to.length == 0 ? "Deploy a contract" : "Sign a transaction")
            .line("Chain", chain.map(BigInteger::toString).orElse("any (no replay protection)"))
            .line("Nonce", nonce.toString())
            .line("Gas limit", gasLimit.toString())
            .line(tip.isPresent() ? "Max gas price" : "Gas price", gwei(gasPrice));
    tip.ifPresent(wei -> prompt.line("Tip", gwei(wei)));
    prompt.line("Max fee", DisplayText.amount(gasLimit.multiply(gasPrice), ETHER_DECIMALS, coin));
    if (to.length > 0) {
      prompt.line(data.length == 0 ? "To" : "Contract", EvmAddress.show(to, context));
    }
    prompt.line("Amount", DisplayText.amount(value, ETHER_DECIMALS, coin));
    if (to.length == 0) {
      Fields.check(type != SET_CODE, "an EIP-7702 transaction cannot deploy");
      context.require(Feature.CONTRACT_DEPLOYMENT);
      prompt.line("Code", DisplayText.hex(data));
    } else if (data.length > 0) {
      Calldata.show(data, trailer, context, prompt);
    }
    if (type != LEGACY) {
      showAccessList(in.list(), context, prompt);
    }
    if (type == SET_CODE) {
      Authorization.showSigned(in.list(), context, prompt);
    }
    in.end();
    return prompt.build();
  }

  private static int type(byte[] serialized, SigningContext context) {
    Fields.check(serialized.length > 0, "the transaction is empty");
    int firstByte = Byte.toUnsignedInt(serialized[0]);
    if (firstByte >= FIRST_LIST_BYTE) {
      return LEGACY;
    }
    context.require(
        switch (firstByte) {
          case ACCESS_LIST, FEE_MARKET -> Feature.TYPED_TRANSACTIONS;
          case SET_CODE -> Feature.EIP_7702;
          default ->
              throw new MalformedException("the transaction type " + firstByte + " is unknown");
        });
    return firstByte;
  }

  private static void showAccessList(
      RlpReader entries, SigningContext context, Prompt.Builder prompt) {
    while (entries.remaining() > 0) {
      RlpReader entry = entries.list();
      Prompt.Builder slots = prompt.group("Accesses", EvmAddress.show(entry.bytes(), context));
      RlpReader keys = entry.list();
      entry.end();
      while (keys.remaining() > 0) {
        byte[] key = keys.bytes();
        Fields.check(key.length == Hashes.BYTES, "a storage key has 32 bytes");
        slots.line("Slot", DisplayText.hex(key));
      }
    }
  }

  private static String gwei(BigInteger wei) {
    return DisplayText.amount(wei, GWEI_DECIMALS, "gwei");
  }
}
