package lattice.mailbox.cli;

import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.host.Environment;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.terminal.Terminal;
import org.jspecify.annotations.Nullable;

/** A user and a password. It prints as the user alone. */
public record Login(String user, String password) {
  private static final Pattern BLANK_END = Pattern.compile("^[\\h\\v]|[\\h\\v]\\z");

  /** A password, and where it was written. */
  private record Password(String text, String origin) {
    static Password inVariable(String variable, String userOption) {
      return Environment.variable(variable)
          .map(text -> new Password(text, variable))
          .orElseThrow(
              () ->
                  Kind.USAGE.because(
                      userOption + " needs a password, in a password file or " + variable));
    }

    /** Spaces in the line are part of the password. */
    static Password inFile(Path file, String text) {
      List<String> lines = text.lines().toList();
      List<String> filled = lines.stream().filter(line -> !line.isBlank()).toList();
      if (filled.size() != 1) {
        throw new MalformedException("it must hold one line, and holds " + filled.size());
      }
      return new Password(filled.get(0), file + ", line " + (lines.indexOf(filled.get(0)) + 1));
    }
  }

  /** The login that options give: the password is what the file holds, or else the variable. */
  public static Optional<Supplier<Login>> renewable(
      String userOption, @Nullable String user, @Nullable Path passwordFile, String variable) {
    Consumer<String> warnings = Terminal.standard()::warn;
    Supplier<Optional<Login>> logins =
        Renewable.of(
            Stream.ofNullable(passwordFile).toList(),
            () -> of(userOption, user, passwordFile, variable, warnings),
            warnings);
    return user == null ? Optional.empty() : Optional.of(() -> logins.get().orElseThrow());
  }

  static Optional<Login> of(
      String userOption,
      @Nullable String user,
      @Nullable Path passwordFile,
      String variable,
      Consumer<String> warnings) {
    if (user == null && passwordFile != null) {
      throw Kind.USAGE.because("the password file " + passwordFile + " needs " + userOption);
    }
    if (user == null) {
      return Optional.empty();
    }
    Password password =
        passwordFile == null
            ? Password.inVariable(variable, userOption)
            : UserFiles.parse(
                passwordFile, "the password file", text -> Password.inFile(passwordFile, text));
    if (BLANK_END.matcher(password.text).find()) {
      warnings.accept(
          password.origin
              + ": the password begins or ends with a space, which counts as part of it");
    }
    return Optional.of(new Login(user, password.text));
  }

  @Override
  public String toString() {
    return user;
  }
}
