package lattice.mailbox.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class LoginTest {
  @TempDir Path folder;

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16", "x-UTF-16LE-BOM", "UTF-16LE"})
  void readsAPasswordFileHoweverItWasSaved(String charset) throws IOException {
    for (String text : List.of("pass w\u00f6rd", "pass w\u00f6rd\n", "pass w\u00f6rd\r\n\r\n")) {
      String marked = charset.equals("UTF-8") ? "\ufeff" + text : text;
      Path file = Files.write(folder.resolve("password"), marked.getBytes(charset));

      assertThat(Login.renewable("--user", "me", file, "UNSET").map(Supplier::get))
          .contains(new Login("me", "pass w\u00f6rd"));
    }
  }

  @Test
  void keepsATrailingSpaceAndSaysWhereItIs() throws IOException {
    Path file = Files.writeString(folder.resolve("password"), "\nsecret \n");
    List<String> warnings = new ArrayList<>();

    assertThat(Login.of("--user", "me", file, "UNSET", warnings::add))
        .contains(new Login("me", "secret "));
    assertThat(warnings)
        .singleElement()
        .asString()
        .startsWith(file + ", line 2: ")
        .doesNotContain("secret");
  }

  @Test
  void refusesAFileOfTwoLinesWithoutShowingThem() throws IOException {
    Path file = Files.writeString(folder.resolve("password"), "one\nsecret\n");

    assertThatThrownBy(() -> Login.renewable("--user", "me", file, "UNSET"))
        .hasMessageContaining("holds 2")
        .hasMessageNotContaining("secret");
  }
}
