package lattice.mailbox.cli;

import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.host.Environment;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.terminal.Terminal;
import org.jspecify.annotations.Nullable;

/** A user and a password. It prints as the user alone. */
public record Login(String user, String password) {
  /** The login that options give: the password is in the file, or else in the variable. */
  public static Optional<Login> of(
      String userOption, @Nullable String user, @Nullable Path passwordFile, String variable) {
    if (user == null && passwordFile != null) {
      throw Kind.USAGE.because("a password file needs " + userOption);
    }
    if (user == null) {
      return Optional.empty();
    }
    Optional<String> password =
        passwordFile == null
            ? Environment.variable(variable)
            : Optional.of(UserFiles.parse(passwordFile, "the password file", Login::onlyLine));
    if (password.filter(text -> !text.equals(text.strip())).isPresent()) {
      Terminal.standard()
          .warn("the password begins or ends with a space, which counts as part of it");
    }
    return Optional.of(
        new Login(
            user,
            password.orElseThrow(
                () ->
                    Kind.USAGE.because(
                        userOption + " needs a password, in a password file or " + variable))));
  }

  /** Spaces in the line are part of the password. */
  private static String onlyLine(String text) {
    List<String> lines = text.lines().filter(line -> !line.isBlank()).toList();
    if (lines.size() != 1) {
      throw new MalformedException("it must hold one line, and holds " + lines.size());
    }
    return lines.get(0);
  }

  @Override
  public String toString() {
    return user;
  }
}
