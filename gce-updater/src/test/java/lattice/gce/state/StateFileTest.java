package lattice.gce.state;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.message.Status.Image;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.SigningKey;
import lattice.mailbox.release.TrustedKeys;
import lattice.mailbox.release.Version;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class StateFileTest {
  private static final Disk DISK = path -> {};
  private static final Version SEVEN = new Version(7, 0, 0);

  @TempDir Path folder;
  private final List<String> warnings = new ArrayList<>();

  @ParameterizedTest
  @ValueSource(strings = {"", "{\"format\":1,\"devi", "\0\0\0\0\0\0\0\0", "{}"})
  void recoversFromTheBackupOrSaysHowTo(String damage) throws IOException {
    StateFile.setVersion(folder, DISK, SEVEN, warnings::add);
    Files.writeString(folder.resolve("state.json"), damage);

    assertThat(StateFile.open(folder, DISK, warnings::add).get().gce()).isEqualTo(SEVEN);
    assertThat(warnings).singleElement().asString().contains("state.json is damaged");
    assertThat(folder.resolve("state.json"))
        .hasSameBinaryContentAs(folder.resolve("state.backup.json"));

    Files.writeString(folder.resolve("state.json"), damage);
    Files.writeString(folder.resolve("state.backup.json"), damage);
    assertThatThrownBy(() -> StateFile.open(folder, DISK, warnings::add))
        .hasMessageContaining("gce-updater set-version");
    StateFile.setVersion(folder, DISK, SEVEN, warnings::add);
    assertThat(StateFile.peek(folder, warnings::add).orElseThrow().gce()).isEqualTo(SEVEN);
  }

  @Test
  void leavesANewerFormatAlone() throws IOException {
    Files.writeString(folder.resolve("state.json"), "{\"format\":2}");

    assertThatThrownBy(() -> StateFile.setVersion(folder, DISK, SEVEN, warnings::add))
        .hasMessageContaining("newer gce-updater");
    assertThat(folder.resolve("state.json")).hasContent("{\"format\":2}");
  }

  @Test
  void adoptsNewKeysOnlyOnceTheHsmHasConfirmedThemAndDoesNotGoBack() {
    TrustedKeys leaked = key(1);
    var rotation =
        new Manifest(
            App.HSM,
            SEVEN,
            1,
            Sha256.of(new byte[1]),
            Optional.empty(),
            Optional.empty(),
            Optional.of(key(2)));
    StateFile.open(folder, DISK, warnings::add).update(state -> state.expecting(rotation, leaked));
    State restarted = StateFile.open(folder, DISK, warnings::add).get();

    assertThat(
            restarted
                .seeing(new Image(SEVEN, 2, Sha256.of(new byte[2])), leaked)
                .trustedKeys(leaked))
        .isEqualTo(leaked);
    State rotated = restarted.seeing(new Image(SEVEN, 1, rotation.sha256()), leaked);
    assertThat(rotated.trustedKeys(leaked)).isEqualTo(key(2));
    assertThat(rotated.trustedKeys(TrustedKeys.NONE)).isEqualTo(key(2));
    assertThat(rotated.trustedKeys(key(3))).isEqualTo(key(3));
  }

  @Test
  void theHistoryKeepsTheLatestTwoHundredAndPassesOverDamage() throws IOException {
    Files.writeString(folder.resolve("history.jsonl"), "\0\0\n");
    var history = new History(folder, DISK);
    history.add(Attempt.endingNow(List.of(), Optional.empty()));
    assertThat(history.read()).hasSize(1);

    for (int i = 1; i <= 250; i++) {
      history.add(Attempt.endingNow(List.of(), Optional.of(Kind.HSM.because("failure " + i))));
    }

    assertThat(history.read())
        .hasSize(200)
        .first()
        .extracting(Attempt::error)
        .isEqualTo("failure 51");
  }

  private static TrustedKeys key(long seed) {
    return new TrustedKeys(List.of(SigningKey.generate(new Random(seed)).publicKey()), 1);
  }
}
