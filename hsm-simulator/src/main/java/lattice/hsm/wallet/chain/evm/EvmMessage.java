package lattice.hsm.wallet.chain.evm;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.util.Arrays;
import lattice.hsm.board.Prompt;
import lattice.hsm.wallet.chain.DisplayText;
import lattice.hsm.wallet.chain.SignBody;
import lattice.hsm.wallet.chain.SigningContext;
import lattice.hsm.wallet.keys.Hashes;
import lattice.hsm.wallet.protocol.Feature;
import lattice.hsm.wallet.protocol.Fields;
import lattice.hsm.wallet.protocol.RequestResult;
import lattice.mailbox.bytes.ByteReader;
import lattice.mailbox.bytes.MalformedException;

/**
 * A personal_sign message or EIP-712 typed data.
 *
 * <pre>
 * protocol:u8  path  [show-as-hex:u8]  length:u16le  data
 * </pre>
 */
public final class EvmMessage {
  private static final int PERSONAL = 0;
  private static final int TYPED_DATA = 1;

  private static final int EARLY_FIRST_FRAME_BYTES = 1550;
  private static final int FIRST_FRAME_BYTES = 1540;
  private static final int HEADER_BYTES = 72;
  private static final String PREFIX = "\u0019Ethereum Signed Message:\n";

  private EvmMessage() {}

  public static RequestResult review(SignBody body, SigningContext context) {
    int protocol = body.first().u8();
    EvmSigner signer = EvmSigner.read(body.first(), context);
    int room =
        context.has(Feature.TYPED_TRANSACTIONS) ? FIRST_FRAME_BYTES : EARLY_FIRST_FRAME_BYTES;
    return switch (protocol) {
      case PERSONAL -> personal(body, room, signer);
      case TYPED_DATA -> typedData(body, room, signer);
      default -> throw new MalformedException("the message protocol " + protocol + " is unknown");
    };
  }

  private static RequestResult personal(SignBody body, int room, EvmSigner signer) {
    boolean asHex = body.first().flag();
    int length = Fields.u16le(body.first());
    ByteReader data = body.data(room);
    int header = signer.context().has(Feature.MESSAGE_HEADER) ? HEADER_BYTES : 0;
    if (length > room + SignBody.SECOND_FRAME_BYTES - header) {
      return prehashed(data.raw(Hashes.BYTES), length, signer);
    }
    byte[] message = data.raw(length);
    Prompt.Builder prompt = signer.heading("Sign a message");
    if (asHex) {
      prompt.line("Message", DisplayText.hex(message));
    } else {
      DisplayText.textOrHex("Message", message, prompt);
    }
    return signer.ask(
        prompt.build(),
        Hashes.keccak256(Fields.join((PREFIX + length).getBytes(US_ASCII), message)));
  }

  private static RequestResult typedData(SignBody body, int room, EvmSigner signer) {
    signer.context().require(Feature.TYPED_DATA);
    int length = Fields.u16le(body.first());
    Fields.check(length > 0, "the typed data is empty");
    byte[] data = body.data(room).rest();
    // The SDK also sends only a hash for short data that has a wide type, and no flag says so. The
    // zeros after the first 32 bytes identify that case, because no real document is so short.
    byte[] digest = Arrays.copyOf(data, Hashes.BYTES);
    if (Arrays.equals(data, Fields.slot(digest, data.length))) {
      return prehashed(digest, length, signer);
    }
    Prompt.Builder prompt = signer.heading("Sign typed data");
    byte[] hash = TypedData.hashAndShow(new ByteReader(data).raw(length), signer.context(), prompt);
    return signer.ask(prompt.build(), hash);
  }

  private static RequestResult prehashed(byte[] digest, int length, EvmSigner signer) {
    signer.context().require(Feature.PREHASHED_MESSAGES);
    return signer.askBlindly(digest, length);
  }
}
