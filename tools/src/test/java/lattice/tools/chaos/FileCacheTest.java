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

class FileCacheTest {
  private final FileCache files = new FileCache();

  @TempDir Path folder;

  @Test
  void showsEveryWriteInPlaceHoweverSoonItFollowsTheLast() throws IOException {
    Path file = Files.createFile(folder.resolve("file"));
    for (byte value = 0; value < 100; value++) {
      byte[] bytes = {value};
      Files.write(file, bytes, StandardOpenOption.WRITE);

      assertThat(files.of(file)).contains(Bytes.of(bytes));
      assertThat(files.of(file)).contains(Bytes.of(bytes));
    }
  }

  @Test
  void followsAFileThatIsRenamedOverAnother() throws IOException {
    Path first = Files.write(folder.resolve("first"), new byte[] {1});
    Path second = Files.write(folder.resolve("second"), new byte[] {2});
    assertThat(files.of(first)).isNotEqualTo(files.of(second));

    Files.move(first, second, StandardCopyOption.ATOMIC_MOVE);

    assertThat(files.of(first)).isEmpty();
    assertThat(files.of(second)).contains(Bytes.of(new byte[] {1}));
  }
}
