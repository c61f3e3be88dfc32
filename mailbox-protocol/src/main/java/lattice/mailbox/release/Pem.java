package lattice.mailbox.release;

import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import lattice.mailbox.bytes.MalformedException;

/** The text form of keys and certificates (RFC 7468). */
public final class Pem {
  private static final int LINE_LENGTH = 64;
  private static final Pattern BLOCK =
      Pattern.compile("-----BEGIN ([A-Z0-9 ]{1,40})-----([^-]*)-----END \\1-----");

  private Pem() {}

  /** The contents of every block with this label; there must be one at least. */
  public static List<byte[]> read(String text, String label) {
    List<byte[]> found = new ArrayList<>();
    String other = "no PEM block";
    for (Matcher block = BLOCK.matcher(text); block.find(); ) {
      if (block.group(1).equals(label)) {
        // A store of secrets that keeps JSON hands line ends back as backslash and letter.
        found.add(Envelope.decodeBase64(block.group(2).replaceAll("\\\\[nr]", "")));
      } else {
        other = "a PEM " + block.group(1);
      }
    }
    if (found.isEmpty() && text.contains("-----BEGIN " + label + "-----")) {
      throw new MalformedException("its " + label + " is cut short or damaged");
    }
    if (found.isEmpty()) {
      throw new MalformedException("it holds " + other + ", where a " + label + " is needed");
    }
    return found;
  }

  public static String write(String label, byte[] der) {
    String body = Base64.getMimeEncoder(LINE_LENGTH, new byte[] {'\n'}).encodeToString(der);
    return "-----BEGIN " + label + "-----\n" + body + "\n-----END " + label + "-----\n";
  }
}
