package lattice.tools.firmware;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.HexFormat;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ContainerFormatTest {

  @ParameterizedTest
  @CsvSource({
    "5546320a57515d9e00200000, UF2, uf2conv.py",
    "446675536501, DfuSe, dfuse-pack.py",
    "1f8b0800, gzip, gzip -dc",
    "fd377a585a000004, xz, xz -dc",
    "28b52ffd24, zstd, zstd -dc",
    "425a6839314159265359, bzip2, bzip2 -dc",
    "504b03041400, zip, unzip"
  })
  void namesABinaryFormatByItsMagic(String hex, String name, String command) {
    assertThat(warning(HexFormat.of().parseHex(hex)).orElseThrow())
        .contains("the " + name + " format", command);
  }

  @Test
  void findsATarByTheMagicInItsHeader() {
    assertThat(warning(("a" + "\0".repeat(256) + "ustar\0").getBytes(UTF_8)).orElseThrow())
        .contains("tar -xf");
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "3a", "0050002009010008", "6669726d7761726520302e31392e300a"})
  void saysNothingOfARawImage(String hex) {
    assertThat(warning(HexFormat.of().parseHex(hex))).isEmpty();
  }

  private Optional<String> warning(byte[] contents) {
    return ContainerFormat.warning(Path.of("image"), contents);
  }
}
