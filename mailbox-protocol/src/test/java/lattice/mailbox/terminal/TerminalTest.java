package lattice.mailbox.terminal;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import lattice.mailbox.bytes.Json;
import org.junit.jupiter.api.Test;

class TerminalTest {
  @Test
  void jsonStaysJsonWhateverTextItHolds() {
    String hostile = "caf\u0085\177\u001b[2J\u202e\n";
    var out = new ByteArrayOutputStream();

    new Terminal(out, out, false).result(Json.object().put("error", hostile));

    assertThat(out.toString(UTF_8)).matches("[ -~]+\n");
    assertThat(Json.text(Json.parse(out.toByteArray()), "error")).isEqualTo(hostile);
  }
}
