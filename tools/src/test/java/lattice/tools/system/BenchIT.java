package lattice.tools.system;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import lattice.mailbox.bytes.Json;
import org.junit.jupiter.api.Test;

/** What the benchmark counts and refuses. Its times are not tested. */
class BenchIT extends SystemTest {
  @Test
  void aSmallChangeToRandomBytesCrossesTheLineAsADelta() throws IOException {
    write("old.bin", 50_000);
    shell(0, "{ printf more; cat old.bin; } >new.bin");

    String report =
        shell(
            0,
            "'%s' bench delta --old old.bin --new new.bin --baud 3000000 --no-peers --json 2>notes"
                .formatted(LAUNCHERS.resolve("lattice-tools")));

    JsonNode delta = Json.parse(report).path("delta");
    assertThat(delta.path("imageBytes").asInt()).isEqualTo(50_004);
    assertThat(delta.path("compressedBytes").asInt()).isGreaterThan(50_000);
    assertThat(delta.path("lineBytes").asInt()).isBetween(delta.path("deltaBytes").asInt(), 25_000);
  }

  @Test
  void aNamedFileThatIsMissingOrEmptyIsAnErrorAndNoSkip() throws IOException {
    write("new.bin", 100);
    write("empty.bin", 0);

    assertThat(run(2, "lattice-tools bench delta --old typo.bin --new new.bin"))
        .contains("typo.bin");
    assertThat(run(2, "lattice-tools bench delta --old empty.bin --new new.bin"))
        .contains("empty.bin is empty");
  }
}
