package lattice.tools.chaos;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.SplittableRandom;
import lattice.gce.source.seal.SeenSeals;
import lattice.gce.state.Disk;
import lattice.mailbox.release.PublicKey;
import lattice.mailbox.release.SigningKey;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A device's memory of seals, on a disk that fails. */
class SeenSealsTest {
  private static final PublicKey KEY = SigningKey.generate(new Random(1)).publicKey();
  private static final Disk UNSYNCED = path -> {};

  @TempDir Path folder;
  private final List<String> warnings = new ArrayList<>();

  @ParameterizedTest
  @ValueSource(ints = {1, 2})
  void aPowerCutAtEachSyncLeavesTheOldNumberOrTheNew(int sync) throws IOException {
    var disk = new FlakyDisk(folder, new FileCache(), new SplittableRandom(sync), () -> {});
    for (long old = 10; old < 90; old += 10) {
      long next = old + 1;
      open(disk).add(List.of(KEY), old);
      disk.losePower();
      assertThat(open(disk).newestFrom(KEY)).isEqualTo(old);

      disk.crashAtSync(sync);
      assertThatThrownBy(() -> open(disk).add(List.of(KEY), next)).isInstanceOf(GcePowerLoss.class);
      disk.losePower();

      assertThat(open(disk).newestFrom(KEY)).isIn(old, next);
    }
    assertThat(warnings).isEmpty();
  }

  @Test
  void noFlippedBitRaisesTheNumberOrStopsTheNextSeal() throws IOException {
    open(UNSYNCED).add(List.of(KEY), 1234);
    byte[] good = Files.readAllBytes(file());
    for (int bit = 0; bit < good.length * Byte.SIZE; bit++) {
      byte[] bad = good.clone();
      bad[bit / Byte.SIZE] ^= (byte) (1 << (bit % Byte.SIZE));
      Files.delete(file()); // some file systems sync a file that is written over
      Files.write(file(), bad);
      warnings.clear();

      assertThat(open(UNSYNCED).newestFrom(KEY)).isEqualTo(warnings.isEmpty() ? 1234 : 0);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"seals.json", "seals.json.new"})
  void aFolderInTheFilesPlaceIsRemoved(String name) throws IOException {
    Files.createDirectories(folder.resolve(name).resolve("inner"));
    Path other = Files.createFile(folder.resolve("state.json"));

    open(UNSYNCED).add(List.of(KEY), 7);

    assertThat(open(UNSYNCED).newestFrom(KEY)).isEqualTo(7);
    assertThat(other).exists();
  }

  @Test
  void aLaterFormatIsRefusedAndKept() throws IOException {
    Files.writeString(file(), "{\"format\":2}");

    assertThatThrownBy(() -> open(UNSYNCED)).hasMessageContaining("needs a newer program");
    assertThat(file()).hasContent("{\"format\":2}");
  }

  @Test
  void aNumberThatCannotBeStoredIsAFailure() {
    SeenSeals seen =
        open(
            path -> {
              throw new IOException("No space left on device");
            });

    assertThatThrownBy(() -> seen.add(List.of(KEY), 7)).hasMessageContaining("No space left");
  }

  private SeenSeals open(Disk disk) {
    return new SeenSeals(folder, Optional.of(disk), warnings::add);
  }

  private Path file() {
    return folder.resolve("seals.json");
  }
}
