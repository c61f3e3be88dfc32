package lattice.mailbox.release;

import java.util.Arrays;
import java.util.Optional;
import lattice.mailbox.bytes.MalformedException;

/** What can be updated, in the order in which updates are applied. */
public enum App {
  HSM,
  GCE;

  /** The app with this code, in any letter case. */
  public static Optional<App> find(String code) {
    return Arrays.stream(values()).filter(app -> app.name().equalsIgnoreCase(code)).findAny();
  }

  public static App parse(String code) {
    return find(code)
        .orElseThrow(() -> new MalformedException("'" + code + "' is neither HSM nor GCE"));
  }
}
