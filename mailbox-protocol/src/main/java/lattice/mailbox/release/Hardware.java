package lattice.mailbox.release;

import java.util.Optional;
import java.util.regex.Pattern;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.bytes.Text;

/** The id of a kind of board or chip, such as {@code rev-b}. Letter case counts. */
public record Hardware(String id) {
  private static final Pattern FORM = Pattern.compile("\\w[\\w.,+-]{0,63}");

  public Hardware {
    if (!FORM.matcher(id).matches()) {
      throw new MalformedException(
          "'"
              + Text.shorten(id, 70)
              + "' is not a hardware id: 1 to 64 letters, digits and . , + - _");
    }
  }

  /** Reads a field in which empty stands for none. */
  public static Optional<Hardware> ofText(String id) {
    return id.isEmpty() ? Optional.empty() : Optional.of(new Hardware(id));
  }

  public static String toText(Optional<Hardware> hardware) {
    return hardware.map(Hardware::id).orElse("");
  }

  @Override
  public String toString() {
    return id;
  }
}
