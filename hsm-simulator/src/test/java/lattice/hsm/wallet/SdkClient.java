package lattice.hsm.wallet;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.Signature;
import java.security.spec.ECGenParameterSpec;
import java.security.spec.X509EncodedKeySpec;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.zip.CRC32;
import javax.crypto.Cipher;
import javax.crypto.KeyAgreement;
import javax.crypto.spec.IvParameterSpec;
import javax.crypto.spec.SecretKeySpec;
import lattice.hsm.wallet.protocol.Fields;
import lattice.mailbox.bytes.ByteReader;
import lattice.mailbox.bytes.ByteWriter;
import lattice.mailbox.bytes.Sha256;

/** The SDK's end of the channel, on the JDK's cryptography rather than the wallet's. */
final class SdkClient {
  static final int OK = 0;
  static final int PAIR = 0;
  static final int ADDRESSES = 1;
  static final int SIGN = 3;
  static final int WALLETS = 4;
  static final int LIST_TAGS = 7;
  static final int ADD_TAGS = 8;
  static final int REMOVE_TAGS = 9;
  static final int EXPORT = 12;
  static final Map<Integer, Integer> DATA_BYTES =
      Map.of(
          PAIR,
          99,
          ADDRESSES,
          54,
          SIGN,
          1680,
          WALLETS,
          0,
          LIST_TAGS,
          9,
          ADD_TAGS,
          1391,
          REMOVE_TAGS,
          405,
          EXPORT,
          1025);

  private static final int KEY_BYTES = 65;
  private static final int CIPHERTEXT_BYTES = 1728;

  private final WalletFixture device;
  private final KeyPair keys;
  private byte[] secret;

  /** The code of each reply so far, and the data of the last successful one. */
  final List<Integer> codes = new ArrayList<>();

  byte[] data;
  byte[] uid;
  byte[] lastFrame;
  byte[] lastReply;

  SdkClient(WalletFixture device) throws GeneralSecurityException {
    this.device = device;
    var generator = KeyPairGenerator.getInstance("EC");
    generator.initialize(new ECGenParameterSpec("secp256r1"));
    keys = generator.generateKeyPair();
  }

  static SdkClient paired(WalletFixture device) throws GeneralSecurityException {
    var app = new SdkClient(device);
    app.connect();
    assertThat(app.pair("Test app", WalletFixture.CODE)).isEqualTo(OK);
    app.send(WALLETS, new byte[0]);
    app.uid = Arrays.copyOf(app.data, 32);
    return app;
  }

  static byte[] frame(byte[] payload) {
    return frame(1, payload);
  }

  static byte[] frame(int id, byte[] payload) {
    byte[] head = new ByteWriter().u8(1).u8(2).u32(id).sized(payload).toArray();
    return new ByteWriter().raw(head).u32(crc(head)).toArray();
  }

  Integer connect() {
    return deliver(
        frame(new ByteWriter().u8(1).raw(publicKey()).toArray()),
        reply -> {
          data = reply;
          agree(Arrays.copyOfRange(reply, 1, 1 + KEY_BYTES));
        });
  }

  Integer pair(String name, String code) throws GeneralSecurityException {
    byte[] slot = Arrays.copyOf(name.getBytes(UTF_8), 25);
    var signer = Signature.getInstance("SHA256withECDSA");
    signer.initSign(keys.getPrivate());
    signer.update(Fields.join(publicKey(), slot, code.getBytes(UTF_8)));
    return send(PAIR, Fields.join(slot, signer.sign()));
  }

  /** Returns the reply's code, or null while the device waits for its user. */
  Integer send(int type, byte[] request) {
    byte[] plain =
        new ByteWriter().u8(type).raw(Arrays.copyOf(request, DATA_BYTES.get(type))).toArray();
    byte[] padded = Arrays.copyOf(Fields.join(plain, Fields.le32(crc(plain))), CIPHERTEXT_BYTES);
    int id = Integer.reverseBytes(ByteBuffer.wrap(Sha256.of(secret).toArray()).getInt());
    return deliver(
        frame(new ByteWriter().u8(2).u32(id).raw(aes(Cipher.ENCRYPT_MODE, padded)).toArray()),
        reply -> {
          lastReply = reply;
          var in = new ByteReader(aes(Cipher.DECRYPT_MODE, Arrays.copyOf(reply, CIPHERTEXT_BYTES)));
          agree(in.raw(KEY_BYTES));
          data = in.rest();
        });
  }

  Integer deliver(byte[] frame, Consumer<byte[]> onSuccess) {
    int before = codes.size();
    int logged = device.log.size();
    lastFrame = frame;
    device.wallet.request(
        frame,
        device.nowNanos,
        reply -> {
          var in = new ByteReader(reply);
          in.raw(6);
          var payload = new ByteReader(in.sized());
          assertThat(in.u32()).isEqualTo(crc(Arrays.copyOf(reply, reply.length - 4)));
          codes.add(payload.u8());
          if (lastCode() == OK) {
            onSuccess.accept(payload.rest());
          } else {
            assertThat(device.log)
                .as("every refusal is logged")
                .hasSizeGreaterThan(logged)
                .last()
                .asString()
                .matches("wallet refused a request with 0x%02x: \\P{Cc}+".formatted(lastCode()));
          }
        });
    assertThat(codes.size()).isLessThanOrEqualTo(before + 1);
    return codes.size() == before ? null : Integer.valueOf(lastCode());
  }

  int lastCode() {
    return codes.get(codes.size() - 1);
  }

  private byte[] publicKey() {
    byte[] encoded = keys.getPublic().getEncoded();
    return Arrays.copyOfRange(encoded, encoded.length - KEY_BYTES, encoded.length);
  }

  private void agree(byte[] point) {
    byte[] encoded = keys.getPublic().getEncoded();
    System.arraycopy(point, 0, encoded, encoded.length - KEY_BYTES, KEY_BYTES);
    try {
      var ecdh = KeyAgreement.getInstance("ECDH");
      ecdh.init(keys.getPrivate());
      ecdh.doPhase(
          KeyFactory.getInstance("EC").generatePublic(new X509EncodedKeySpec(encoded)), true);
      secret = ecdh.generateSecret();
    } catch (GeneralSecurityException e) {
      throw new AssertionError(e);
    }
  }

  private byte[] aes(int mode, byte[] input) {
    try {
      var cipher = Cipher.getInstance("AES/CBC/NoPadding");
      cipher.init(
          mode,
          new SecretKeySpec(secret, "AES"),
          new IvParameterSpec("mysecretpassword".getBytes(UTF_8)));
      return cipher.doFinal(input);
    } catch (GeneralSecurityException e) {
      throw new AssertionError(e);
    }
  }

  private static int crc(byte[] bytes) {
    var crc = new CRC32();
    crc.update(bytes);
    return (int) crc.getValue();
  }
}
