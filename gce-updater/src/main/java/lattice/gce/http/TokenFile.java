package lattice.gce.http;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.cli.UserFiles;

/** A file of tokens, one a line, with '#' before a comment. No refusal repeats a line. */
public final class TokenFile {
  private static final String ROLE = "the token file";
  private static final int MAX_TOKEN_LENGTH = 16 * 1024;

  private TokenFile() {}

  public static List<String> all(Path file) {
    return UserFiles.parseLoosely(file, ROLE, TokenFile::tokens);
  }

  static String one(Path file) {
    return UserFiles.parseLoosely(
        file,
        ROLE,
        text -> {
          List<String> tokens = tokens(text);
          if (tokens.size() > 1) {
            throw new MalformedException("it must hold one token, and holds " + tokens.size());
          }
          return tokens.get(0);
        });
  }

  private static List<String> tokens(String text) {
    List<String> tokens = new ArrayList<>();
    List<String> lines = text.lines().map(String::strip).toList();
    for (int i = 0; i < lines.size(); i++) {
      String line = lines.get(i);
      if (line.isEmpty() || line.startsWith("#")) {
        continue;
      }
      if (line.length() > MAX_TOKEN_LENGTH || !line.chars().allMatch(c -> c > ' ' && c <= '~')) {
        throw new MalformedException(
            "line %d must be the token alone: up to %d ASCII characters, with no space"
                .formatted(i + 1, MAX_TOKEN_LENGTH));
      }
      tokens.add(line);
    }
    if (tokens.isEmpty()) {
      throw new MalformedException("it holds no token");
    }
    return tokens;
  }
}
