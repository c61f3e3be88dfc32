package lattice.mailbox;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/** The lines of wire-vectors.txt. */
public record WireVectors(String name, Map<String, String> values) {
  public static List<WireVectors> of(String kind) throws IOException {
    List<WireVectors> found = new ArrayList<>();
    for (String line : Files.readAllLines(Path.of("wire-vectors.txt"))) {
      List<String> words = List.of(line.split(" ", -1));
      if (words.get(0).equals(kind)) {
        found.add(
            new WireVectors(
                words.get(1),
                words.stream()
                    .skip(2)
                    .map(pair -> pair.split("=", -1))
                    .collect(Collectors.toMap(pair -> pair[0], pair -> pair[1]))));
      }
    }
    assertThat(found).isNotEmpty();
    return found;
  }

  public boolean has(String key) {
    return values.containsKey(key);
  }

  public int number(String key) {
    return Integer.parseUnsignedInt(values.get(key), 16);
  }

  public byte[] bytes(String key) {
    return HexFormat.of().parseHex(values.get(key));
  }
}
