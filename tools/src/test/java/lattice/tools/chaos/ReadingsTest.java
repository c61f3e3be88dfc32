package lattice.tools.chaos;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import lattice.mailbox.bytes.Bytes;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ReadingsTest {
  private final Readings readings = new Readings();

  @TempDir Path folder;

  @Test
  void showsEveryWriteInPlaceHoweverSoonItFollowsTheLast() throws IOException {
    Path file = Files.createFile(folder.resolve("file"));
    for (byte value = 0; value < 100; value++) {
      byte[] bytes = {value};
      Files.write(file, bytes, StandardOpenOption.WRITE);

      assertThat(readings.of(file)).contains(Bytes.of(bytes));
      assertThat(readings.of(file)).contains(Bytes.of(bytes));
    }
  }

  @Test
  void followsAFileThatIsRenamedOverAnother() throws IOException {
    Path first = Files.write(folder.resolve("first"), new byte[] {1});
    Path second = Files.write(folder.resolve("second"), new byte[] {2});
    assertThat(readings.of(first)).isNotEqualTo(readings.of(second));

    Files.move(first, second, StandardCopyOption.ATOMIC_MOVE);

    assertThat(readings.of(first)).isEmpty();
    assertThat(readings.of(second)).contains(Bytes.of(new byte[] {1}));
  }
}
