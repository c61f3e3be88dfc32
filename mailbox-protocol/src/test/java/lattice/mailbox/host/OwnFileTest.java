package lattice.mailbox.host;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class OwnFileTest {
  @TempDir Path folder;

  @Test
  void leavesASuccessorAloneThoughItsTextIsTheSame() throws IOException {
    Path path = folder.resolve("address");
    OwnFile first = OwnFile.write(path, "same");
    Files.delete(path);
    OwnFile second = OwnFile.write(path, "same");

    first.close();
    assertThat(path).hasContent("same");
    second.close();
    assertThat(path).doesNotExist();
  }

  @Test
  void aCommandSocketLeavesItsSuccessorListening() throws IOException {
    Path path = folder.resolve("control.sock");
    CommandSocket first = CommandSocket.serve(path, (words, answer) -> answer.say("first"));
    Files.delete(path);
    CommandSocket second = CommandSocket.serve(path, (words, answer) -> answer.say("second"));
    List<String> lines = new ArrayList<>();

    first.close();
    CommandSocket.ask(path, "who", lines::add);
    second.close();

    assertThat(lines).containsExactly("second");
    assertThat(path).doesNotExist();
  }
}
