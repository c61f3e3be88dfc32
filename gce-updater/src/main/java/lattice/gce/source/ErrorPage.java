package lattice.gce.source;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Recognizes what portals, proxies and stores send with status 200, in place of what was asked for.
 */
public final class ErrorPage {
  /** How much of a body it needs to see. */
  public static final int HEAD_BYTES = 1024;

  private static final Pattern MARKUP = Pattern.compile("\\s*<");
  private static final Pattern PAGE =
      Pattern.compile(
          "(?is)\\s*(?=<).*<(!doctype\\s+html|html|head|body|title|meta|script|form|h1|error)[\\s>]");
  private static final Pattern JSON_ERROR =
      Pattern.compile("(?is)\\s*\\{.*\"(errors?|message)\"\\s*:");
  private static final Pattern BINARY = Pattern.compile("[\\x00-\\x08]");
  private static final Pattern BYTE_ORDER_MARK =
      Pattern.compile("^(\u00ef\u00bb\u00bf|\u00ff\u00fe|\u00fe\u00ff)");

  private ErrorPage() {}

  /** The type alone does not tell, since some servers call every file HTML. */
  public static boolean is(byte[] head, String contentType) {
    String text = asText(head);
    String type = contentType.toLowerCase(Locale.ROOT);
    return !text.isEmpty()
        && !BINARY.matcher(text).find()
        && (type.contains("html")
            || PAGE.matcher(text).lookingAt()
            || (type.contains("json") && JSON_ERROR.matcher(text).lookingAt()));
  }

  static boolean beginsWithMarkup(byte[] body) {
    return MARKUP.matcher(asText(body)).lookingAt();
  }

  /** Markup is ASCII, so a page's charset does not matter. */
  private static String asText(byte[] bytes) {
    String text = new String(bytes, 0, Math.min(bytes.length, HEAD_BYTES), ISO_8859_1);
    Matcher mark = BYTE_ORDER_MARK.matcher(text);
    return mark.find() ? text.substring(mark.end()).replace("\0", "") : text;
  }
}
