package lattice.mailbox.terminal;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.util.List;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.Version;
import lattice.mailbox.terminal.ContentPrinter.Mode;
import org.junit.jupiter.api.Test;

class ContentPrinterTest {
  @Test
  void printsTextWholeWithControlsEscaped() throws IOException {
    List<String> lines =
        print(Mode.AUTO, "caf\u00e9\t\ud83d\ude00\n\u001b[2Jgone\r\u202eback".getBytes(UTF_8));

    assertThat(lines.get(0)).matches("Applying GCE 1.2.3: 27 bytes, SHA-256 \\p{XDigit}{64}");
    assertThat(lines.subList(1, lines.size()))
        .containsExactly("  | caf\u00e9\t\ud83d\ude00", "  | \\x1b[2Jgone\\x0d\\u202eback");
  }

  @Test
  void dumpsBinaryWholeUpToFourKibibytesAndBeyondThatItsEnds() throws IOException {
    assertThat(print(Mode.AUTO, new byte[4096])).hasSize(1 + 256);
    assertThat(print(Mode.FULL, new byte[4097])).hasSize(1 + 257);
    assertThat(print(Mode.NONE, new byte[4097])).hasSize(1);
    assertThat(print(Mode.AUTO, new byte[4097]))
        .hasSizeLessThan(20)
        .anyMatch(line -> line.contains("--print full"))
        .last()
        .asString()
        .startsWith("  | 00001000  00 ");
  }

  private static List<String> print(Mode mode, byte[] contents) throws IOException {
    var out = new ByteArrayOutputStream();
    var release = Manifest.of(App.GCE, new Version(1, 2, 3), contents.length, Sha256.of(contents));
    new ContentPrinter(new Terminal(out, OutputStream.nullOutputStream(), false), mode)
        .print(release, () -> new ByteArrayInputStream(contents));
    return out.toString(UTF_8).lines().toList();
  }
}
