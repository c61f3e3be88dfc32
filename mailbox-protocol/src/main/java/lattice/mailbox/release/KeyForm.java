package lattice.mailbox.release;

import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import lattice.mailbox.bytes.Text;
import org.bouncycastle.asn1.ASN1Encodable;
import org.bouncycastle.asn1.ASN1ObjectIdentifier;
import org.bouncycastle.asn1.ASN1Primitive;
import org.bouncycastle.asn1.pkcs.EncryptedPrivateKeyInfo;
import org.bouncycastle.asn1.pkcs.Pfx;
import org.bouncycastle.asn1.pkcs.PrivateKeyInfo;
import org.bouncycastle.asn1.pkcs.RSAPrivateKey;
import org.bouncycastle.asn1.sec.ECPrivateKey;
import org.bouncycastle.asn1.x509.AlgorithmIdentifier;
import org.bouncycastle.asn1.x509.Certificate;
import org.bouncycastle.asn1.x509.SubjectPublicKeyInfo;

/**
 * What a file of key material is, so that a refusal can say so. Nothing is trusted on its word.
 *
 * @param algorithm such as "RSA", or empty where the file does not show it
 */
public record KeyForm(Content content, Format format, String algorithm) {
  public static final String ED25519 = "Ed25519";

  /** What the file holds. */
  public enum Content {
    PUBLIC_KEY("public key"),
    PRIVATE_KEY("private key"),
    ENCRYPTED_KEY("private key that is encrypted"),
    CERTIFICATE("certificate"),
    BUNDLE("PKCS#12 bundle");

    private final String words;

    Content(String words) {
      this.words = words;
    }
  }

  /** How it is written. */
  public enum Format {
    PEM("PEM"),
    DER("DER"),
    /** With a label from before RFC 7468, such as RSA PRIVATE KEY or TRUSTED CERTIFICATE. */
    OPENSSL("OpenSSL's own PEM"),
    OPENSSH("OpenSSH's format"),
    PGP("OpenPGP's format");

    private final String words;

    Format(String words) {
      this.words = words;
    }
  }

  private static final Pattern LABEL =
      Pattern.compile("-----BEGIN ([A-Z0-9 ]{0,40}(?:KEY|CERTIFICATE|KEY BLOCK))-----");
  private static final Pattern SSH_PUBLIC_KEY =
      Pattern.compile("(?m)^(ssh|ecdsa|sk)-[\\w@.-]{1,60} AAAA|BEGIN SSH2 PUBLIC KEY");

  /** By the identifier of the curve, or else of the algorithm. */
  private static final Map<String, String> ALGORITHMS =
      Map.of(
          "1.3.101.110", "X25519",
          "1.3.101.112", ED25519,
          "1.3.101.113", "Ed448",
          "1.2.840.113549.1.1.1", "RSA",
          "1.2.840.113549.1.1.10", "RSA-PSS",
          "1.2.840.10040.4.1", "DSA",
          "1.2.840.10045.3.1.7", "EC P-256",
          "1.3.132.0.10", "EC secp256k1",
          "1.3.132.0.34", "EC P-384",
          "1.3.132.0.35", "EC P-521");

  /** Each throws at a structure that is not its own. */
  private static final List<Function<ASN1Primitive, KeyForm>> STRUCTURES =
      List.of(
          der -> of(Content.PUBLIC_KEY, SubjectPublicKeyInfo.getInstance(der).getAlgorithm()),
          der -> of(Content.PRIVATE_KEY, PrivateKeyInfo.getInstance(der).getPrivateKeyAlgorithm()),
          der ->
              of(
                  Content.CERTIFICATE,
                  Certificate.getInstance(der).getSubjectPublicKeyInfo().getAlgorithm()),
          der -> {
            EncryptedPrivateKeyInfo.getInstance(der);
            return new KeyForm(Content.ENCRYPTED_KEY, Format.DER, "");
          },
          der -> {
            Pfx.getInstance(der);
            return new KeyForm(Content.BUNDLE, Format.DER, "");
          },
          der -> {
            RSAPrivateKey.getInstance(der);
            return new KeyForm(Content.PRIVATE_KEY, Format.DER, "RSA");
          },
          der ->
              new KeyForm(
                  Content.PRIVATE_KEY,
                  Format.DER,
                  nameOf(ECPrivateKey.getInstance(der).getParametersObject().toASN1Primitive())));

  /** The form of the first key or certificate in the file, if it is a known one. */
  public static Optional<KeyForm> of(byte[] file) {
    String text = Text.decodeLoosely(file);
    Matcher label = LABEL.matcher(text);
    if (label.find()) {
      return ofPem(text, label.group(1));
    }
    return SSH_PUBLIC_KEY.matcher(text).find()
        ? Optional.of(new KeyForm(Content.PUBLIC_KEY, Format.OPENSSH, ""))
        : ofDer(file);
  }

  /** Such as "a public key (RSA) in DER". */
  @Override
  public String toString() {
    String named = algorithm.isEmpty() ? "" : " (" + algorithm + ")";
    return "a " + content.words + named + " in " + format.words;
  }

  private static Optional<KeyForm> ofPem(String text, String label) {
    Content half = label.contains("PUBLIC") ? Content.PUBLIC_KEY : Content.PRIVATE_KEY;
    if (label.startsWith("OPENSSH") || label.startsWith("PGP")) {
      return Optional.of(
          new KeyForm(half, label.startsWith("PGP") ? Format.PGP : Format.OPENSSH, ""));
    } else if (label.matches("(RSA|EC|DSA) .*") && text.contains("Proc-Type: 4,ENCRYPTED")) {
      return Optional.of(
          new KeyForm(Content.ENCRYPTED_KEY, Format.OPENSSL, label.replaceFirst(" .*", "")));
    } else if (label.matches("(RSA|DSA) .*")) {
      return Optional.of(new KeyForm(half, Format.OPENSSL, label.replaceFirst(" .*", "")));
    } else if (label.endsWith(" CERTIFICATE")) {
      return Optional.of(new KeyForm(Content.CERTIFICATE, Format.OPENSSL, ""));
    }
    Format format = label.startsWith("EC ") ? Format.OPENSSL : Format.PEM;
    return ofDer(Pem.read(text, label).get(0))
        .map(form -> new KeyForm(form.content, format, form.algorithm));
  }

  private static Optional<KeyForm> ofDer(byte[] bytes) {
    for (var structure : STRUCTURES) {
      try {
        return Optional.ofNullable(ASN1Primitive.fromByteArray(bytes)).map(structure);
      } catch (IOException | RuntimeException e) {
        // It may be the next one.
      }
    }
    return Optional.empty();
  }

  private static KeyForm of(Content content, AlgorithmIdentifier algorithm) {
    return new KeyForm(
        content,
        Format.DER,
        nameOf(
            algorithm.getParameters() instanceof ASN1ObjectIdentifier curve
                ? curve
                : algorithm.getAlgorithm()));
  }

  private static String nameOf(ASN1Encodable identifier) {
    String id = ASN1ObjectIdentifier.getInstance(identifier).getId();
    return ALGORITHMS.getOrDefault(id, "algorithm " + id);
  }
}
