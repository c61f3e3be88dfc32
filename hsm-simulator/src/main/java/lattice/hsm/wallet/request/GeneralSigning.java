package lattice.hsm.wallet.request;

import lattice.hsm.board.Prompt;
import lattice.hsm.wallet.chain.OpaquePayload;
import lattice.hsm.wallet.chain.SignBody;
import lattice.hsm.wallet.chain.SigningContext;
import lattice.hsm.wallet.chain.SigningMessage;
import lattice.hsm.wallet.keys.Hashes;
import lattice.hsm.wallet.keys.KeyPath;
import lattice.hsm.wallet.keys.Scheme;
import lattice.hsm.wallet.protocol.Feature;
import lattice.hsm.wallet.protocol.Fields;
import lattice.hsm.wallet.protocol.RequestResult;
import lattice.mailbox.bytes.ByteReader;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.MalformedException;

/**
 * Signs a payload on any curve. The request's encoding builds the prompt from the same bytes that
 * are signed.
 *
 * <pre>
 * encoding:u32le  hash:u8  curve:u8  path  omit-key:u8  length:u16le  data:1519
 * </pre>
 */
final class GeneralSigning {
  private static final int FIRST_FRAME_BYTES = 1519;

  private static final int SECP256K1 = 0;
  private static final int ED25519 = 1;
  private static final int BLS12_381 = 2;
  private static final int NO_HASH = 0;
  private static final int KECCAK256 = 1;
  private static final int SHA256 = 2;
  private static final int BASIC_SUITE = 1;
  private static final int POSSESSION_SUITE = 2;

  private GeneralSigning() {}

  static RequestResult review(SignBody body, SigningContext context) {
    context.require(Feature.GENERAL_SIGNING);
    ByteReader header = body.first();
    SigningEncoding encoding = SigningEncoding.of(Fields.u32le(header));
    context.require(encoding.feature());
    int hash = header.u8();
    int curve = header.u8();
    KeyPath path = KeyPath.read(header);
    boolean omitKey = header.flag();
    int length = Fields.u16le(header);
    ByteReader data = body.data(FIRST_FRAME_BYTES);

    // The only sign that the data is a digest is a length that would not fit in two frames.
    boolean prehashed = length > FIRST_FRAME_BYTES + SignBody.SECOND_FRAME_BYTES;
    Fields.check(!prehashed || curve == SECP256K1, "only secp256k1 signs a digest");
    var content = new ByteReader(data.raw(prehashed ? Hashes.BYTES : length));
    Scheme scheme = scheme(curve, hash, content, context);
    Fields.check(
        encoding.schemes().contains(scheme), "the encoding does not go with the curve and hash");
    byte[] message = content.rest();

    Scheme.Signer signer = scheme.signer(context.keys(), path);
    var payload =
        new SigningMessage(
            scheme, path, signer.publicKey(), Bytes.of(message), Bytes.of(data.rest()));
    Prompt prompt =
        prehashed
            ? OpaquePayload.describeDigest(payload, length)
            : encoding.describe().apply(payload, context);
    byte[] signed = prehashed ? message : scheme.digest(message);
    byte[] key = omitKey ? new byte[signer.publicKey().size()] : signer.publicKey().toArray();
    return new RequestResult.Ask(prompt, () -> Fields.join(key, signer.sign().apply(signed)));
  }

  /** For BLS this takes the ciphersuite from the front of the content, where it is not signed. */
  private static Scheme scheme(int curve, int hash, ByteReader content, SigningContext context) {
    if (curve == SECP256K1 && hash == KECCAK256) {
      return Scheme.SECP256K1_KECCAK256;
    }
    if (curve == SECP256K1 && hash == SHA256) {
      return Scheme.SECP256K1_SHA256;
    }
    if (curve == ED25519 && hash == NO_HASH) {
      return Scheme.ED25519;
    }
    Fields.check(curve == BLS12_381 && hash == NO_HASH, "the curve does not go with the hash");
    context.require(Feature.BLS);
    return switch (Fields.u32le(content)) {
      case BASIC_SUITE -> Scheme.BLS_BASIC;
      case POSSESSION_SUITE -> Scheme.BLS_POSSESSION;
      default -> throw new MalformedException("the BLS ciphersuite is unknown");
    };
  }
}
