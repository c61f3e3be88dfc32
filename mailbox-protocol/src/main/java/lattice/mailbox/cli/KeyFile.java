package lattice.mailbox.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.file.Path;
import java.util.Optional;
import java.util.function.Function;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.bytes.Text;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.release.KeyForm;
import lattice.mailbox.release.KeyForm.Content;
import lattice.mailbox.release.KeyForm.Format;

/** The PEM files that options ask for. Any other file is refused with the way to a usable one. */
public enum KeyFile {
  PUBLIC_KEY(Content.PUBLIC_KEY, "an Ed25519 public key"),
  SIGNING_KEY(Content.PRIVATE_KEY, "an Ed25519 private key"),
  TLS_KEY(Content.PRIVATE_KEY, "a plain private key"),
  CERTIFICATES(Content.CERTIFICATE, "a certificate");

  private static final String KEYGEN = "make a pair with: lattice-tools keygen";

  private final Content content;
  private final String words;

  KeyFile(Content content, String words) {
    this.content = content;
    this.words = words;
  }

  /** What {@code parse} makes of the file's text; {@code what} names its role. */
  public <T> T read(Path file, String what, Function<String, T> parse) {
    byte[] bytes = UserFiles.read(file, what, UserFiles.MAX_TEXT_BYTES);
    try {
      return parse.apply(Text.decodeLoosely(bytes));
    } catch (MalformedException e) {
      String reason =
          formOf(ownPart(bytes))
              .filter(form -> !fits(form))
              .map(
                  form ->
                      "it is %s, where %s in PEM is needed; %s"
                          .formatted(form, words, advice(form, file)))
              .orElse(e.getMessage() + (isForReleases() ? "; " + KEYGEN : ""));
      throw Kind.USAGE.because("cannot use " + what + " " + file + ": " + reason);
    }
  }

  /** A TLS key may follow its certificate in one file. */
  private byte[] ownPart(byte[] bytes) {
    String text = Text.decodeLoosely(bytes);
    int key = text.lastIndexOf("-----BEGIN ", text.indexOf("PRIVATE KEY-----"));
    return this == TLS_KEY && key > 0 ? text.substring(key).getBytes(UTF_8) : bytes;
  }

  private static Optional<KeyForm> formOf(byte[] bytes) {
    try {
      return KeyForm.of(bytes);
    } catch (MalformedException damaged) {
      return Optional.empty();
    }
  }

  private boolean isForReleases() {
    return this == PUBLIC_KEY || this == SIGNING_KEY;
  }

  private boolean fits(KeyForm form) {
    return form.content() == content && form.format() == Format.PEM && !isForeign(form);
  }

  /** Whether no conversion by OpenSSL can help. */
  private boolean isForeign(KeyForm form) {
    boolean mayBeEd25519 = form.algorithm().isEmpty() || form.algorithm().equals(KeyForm.ED25519);
    return form.format() == Format.OPENSSH
        || form.format() == Format.PGP
        || (isForReleases() && !mayBeEd25519);
  }

  private String advice(KeyForm form, Path file) {
    if (isForeign(form)) {
      return isForReleases() ? KEYGEN : "give the one that was made for TLS";
    }
    String in = (form.format() == Format.DER ? "-inform DER -in " : "-in ") + quote(file, "");
    String out = quote(file, this == PUBLIC_KEY ? ".pub" : ".pem");
    return conversion(form.content(), in, "-in " + quote(file, ""))
        .map(command -> "convert it with: " + command + " -out " + out)
        .orElse(
            this == CERTIFICATES
                ? "give the certificate, and not its key"
                : "give the private key that belongs to it");
  }

  /** The command, less its output file. Empty if what is needed is not in the file. */
  private Optional<String> conversion(Content held, String in, String bundle) {
    String toKey = this == PUBLIC_KEY ? "openssl pkey -pubout" : "openssl pkey";
    return switch (held) {
      case PUBLIC_KEY -> when(this == PUBLIC_KEY, "openssl pkey -pubin " + in);
      case PRIVATE_KEY, ENCRYPTED_KEY -> when(this != CERTIFICATES, toKey + " " + in);
      case CERTIFICATE ->
          when(this == PUBLIC_KEY, "openssl x509 -pubkey -noout " + in)
              .or(() -> when(this == CERTIFICATES, "openssl x509 -clrtrust -clrreject " + in));
      case BUNDLE ->
          Optional.of(
              this == CERTIFICATES
                  ? "openssl pkcs12 -nokeys " + bundle
                  : "openssl pkcs12 -nocerts -nodes " + bundle + " | " + toKey);
    };
  }

  private static Optional<String> when(boolean helps, String command) {
    return helps ? Optional.of(command) : Optional.empty();
  }

  private static String quote(Path file, String ending) {
    return UserFiles.forShell(file + ending);
  }
}
