package lattice.mailbox.cli;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.bytes.Text;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.release.PublicKey;
import lattice.mailbox.release.TrustedKeys;

/** Reads the files that users name, with a limit on their size and one line for any fault. */
public final class UserFiles {
  public static final int MAX_TEXT_BYTES = 1024 * 1024;

  private UserFiles() {}

  /** What {@code parse} makes of a text file; {@code what} names its role, such as "the key". */
  public static <T> T parse(Path file, String what, Function<String, T> parse) {
    return parseBytes(file, what, parse.compose(Text::decode));
  }

  /** The same for a file with comments, which may be in any code page. */
  public static <T> T parseLoosely(Path file, String what, Function<String, T> parse) {
    return parseBytes(file, what, parse.compose(Text::decodeLoosely));
  }

  private static <T> T parseBytes(Path file, String what, Function<byte[], T> parse) {
    try {
      return parse.apply(read(file, what, MAX_TEXT_BYTES));
    } catch (MalformedException e) {
      throw Kind.USAGE.because("cannot use " + what + " " + file, e);
    }
  }

  public static byte[] read(Path file, String what, int maxBytes) {
    if (file.toString().contains("-----BEGIN ")) { // which may be secret, so it is not repeated
      throw Kind.USAGE.because("give " + what + " as the name of a file, and not as its text");
    }
    try (InputStream in = Files.newInputStream(file)) {
      byte[] bytes = in.readNBytes(maxBytes + 1);
      if (bytes.length > maxBytes) {
        throw new IOException("it is larger than " + maxBytes + " bytes");
      }
      return bytes;
    } catch (IOException e) {
      throw Kind.USAGE.because(
          "cannot read " + what + " " + file + ": " + brokenLink(file).orElse(Failure.describe(e)));
    }
  }

  /** A path as one word of a command that a message suggests. */
  public static String forShell(String path) {
    return path.matches("[\\w/.,:+@=-]+") ? path : "'" + path.replace("'", "'\\''") + "'";
  }

  /** The set of keys in these PEM files. */
  public static TrustedKeys trustedKeys(List<Path> files, Optional<Integer> threshold) {
    List<PublicKey> keys = new ArrayList<>();
    files.forEach(
        file -> keys.addAll(KeyFile.PUBLIC_KEY.read(file, "the key", PublicKey::fromPem)));
    return new TrustedKeys(keys, threshold.orElse(Math.min(1, keys.size())));
  }

  /** A listing shows such a link, so "there is no such file" would puzzle. */
  private static Optional<String> brokenLink(Path file) {
    for (Path part = file; part != null; part = part.getParent()) {
      try {
        if (Files.notExists(part)) {
          String link = part.equals(file) ? "it" : part.toString();
          return Optional.of(
              link + " is a link to " + Files.readSymbolicLink(part) + ", which is not there");
        }
      } catch (IOException e) {
        // This part is no link, but one above it may be.
      }
    }
    return Optional.empty();
  }
}
