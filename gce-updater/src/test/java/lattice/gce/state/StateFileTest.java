package lattice.gce.state;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import lattice.gce.board.GceInstaller;
import lattice.gce.report.PassResult;
import lattice.gce.state.State.GceReleases;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Envelope;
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
    GceInstaller.setVersion(folder, DISK, SEVEN, warnings::add);
    Files.writeString(folder.resolve("state.json"), damage);

    assertThat(StateFile.open(folder, DISK, warnings::add).get().gce()).isEqualTo(SEVEN);
    assertThat(warnings).singleElement().asString().contains("state.json is damaged");
    assertThat(folder.resolve("state.json"))
        .hasSameBinaryContentAs(folder.resolve("state.backup.json"));

    Files.writeString(folder.resolve("state.json"), damage);
    Files.writeString(folder.resolve("state.backup.json"), damage);
    assertThatThrownBy(() -> StateFile.open(folder, DISK, warnings::add))
        .hasMessageContaining("gce-updater set-version");
    GceInstaller.setVersion(folder, DISK, SEVEN, warnings::add);
    assertThat(StateFile.peek(folder, warnings::add).orElseThrow().gce()).isEqualTo(SEVEN);
  }

  @Test
  void startsAfreshThoughSomeoneHasPointedALinkElsewhere() throws IOException {
    Files.createSymbolicLink(folder.resolve("current"), Path.of("../mended-by-hand"));
    Files.createSymbolicLink(folder.resolve("previous"), Path.of("releases/6.0.0"));

    GceInstaller.setVersion(folder, DISK, SEVEN, warnings::add);

    assertThat(StateFile.open(folder, DISK, warnings::add).get().releases())
        .isEqualTo(new GceReleases(Optional.empty(), Optional.of("6.0.0"), Optional.empty()));
  }

  @Test
  void leavesANewerFormatAlone() throws IOException {
    Files.writeString(folder.resolve("state.json"), "{\"format\":2}");

    assertThatThrownBy(() -> GceInstaller.setVersion(folder, DISK, SEVEN, warnings::add))
        .hasMessageContaining("newer gce-updater");
    assertThat(folder.resolve("state.json")).hasContent("{\"format\":2}");
  }

  @Test
  void warnsOfADamagedBackupAndMendsIt() throws IOException {
    GceInstaller.setVersion(folder, DISK, SEVEN, warnings::add);
    Files.writeString(folder.resolve("state.backup.json"), "{");

    assertThat(StateFile.open(folder, DISK, warnings::add).get().gce()).isEqualTo(SEVEN);
    assertThat(warnings).singleElement().asString().contains("state.backup.json is damaged");
    assertThat(folder.resolve("state.backup.json"))
        .hasSameBinaryContentAs(folder.resolve("state.json"));
  }

  @Test
  void clonesOfAnImageWithAVersionGetIdsOfTheirOwnAndKeepThem(@TempDir Path clone)
      throws IOException {
    GceInstaller.setVersion(folder, DISK, SEVEN, warnings::add);
    Files.copy(folder.resolve("state.json"), clone.resolve("state.json"));

    String id = StateFile.open(folder, DISK, warnings::add).get().deviceId();
    assertThat(StateFile.open(clone, DISK, warnings::add).get().deviceId())
        .isNotEmpty()
        .isNotEqualTo(id);
    GceInstaller.setVersion(folder, DISK, Version.ZERO, warnings::add);
    assertThat(StateFile.open(folder, DISK, warnings::add).get().deviceId()).isEqualTo(id);
  }

  @Test
  void adoptsNewKeysOnlyOnceTheHsmHasConfirmedThemAndDoesNotGoBack() {
    TrustedKeys leaked = key(1);
    Envelope rotation = rotation(7, 2, 1);
    StateFile.open(folder, DISK, warnings::add).update(state -> state.sending(rotation, leaked));
    KeyState restarted = StateFile.open(folder, DISK, warnings::add).get().keys();

    assertThat(restarted.seeing(SEVEN, Sha256.of(new byte[2]), leaked).inForce(leaked))
        .isEqualTo(leaked);
    KeyState rotated = restarted.seeing(SEVEN, Sha256.of(new byte[1]), leaked);
    assertThat(rotated.inForce(leaked)).isEqualTo(key(2));
    assertThat(rotated.inForce(TrustedKeys.NONE)).isEqualTo(key(2));
    assertThat(rotated.inForce(key(3))).isEqualTo(key(3));
  }

  @Test
  void aRetiredKeyVouchesOnlyForReleasesUpToItsRetirementAndNeverForNewKeys() {
    KeyState rotated = KeyState.UNCHANGED.following(rotation(7, 2, 1), key(1));

    assertThat(rotated.retiredFor(SEVEN, key(1), true)).containsExactly(key(1));
    assertThat(rotated.retiredFor(new Version(7, 0, 1), key(1), true)).isEmpty();
    assertThat(rotated.following(rotation(8, 3, 1), key(1))).isEqualTo(rotated);
    assertThat(rotated.expecting(rotation(6, 3, 1), key(1)).expected()).isEmpty();
    assertThat(rotated.following(rotation(6, 1, 2), key(1))).as("a replay").isEqualTo(rotated);
  }

  @Test
  void idlePassesLeaveTheHistoryAloneAndYetShowAsTheLast() throws IOException {
    var history = new History(folder, DISK);
    history.add(new Attempt("1", List.of("HSM 1.0.0"), 0, "", "", ""));
    history.add(new Attempt("2", List.of(), 0, "", "", ""));
    String before = Files.readString(folder.resolve("history.jsonl"));
    history.add(new Attempt("3", List.of(), 0, "", "", ""));

    assertThat(folder.resolve("history.jsonl")).hasContent(before);
    assertThat(history.last().orElseThrow().time()).isEqualTo("3");
    for (int i = 0; i < 220; i++) {
      history.add(new Attempt("later", List.of(), i % 2 * 3, i % 2 == 0 ? "" : "offline", "", ""));
    }
    assertThat(history.read())
        .hasSize(200)
        .first()
        .extracting(Attempt::applied)
        .isEqualTo(List.of("HSM 1.0.0"));
  }

  private static Envelope rotation(int major, long toKey, long signer) {
    var manifest =
        new Manifest(
            App.HSM,
            new Version(major, 0, 0),
            1,
            Sha256.of(new byte[1]),
            Optional.empty(),
            Optional.empty(),
            Optional.of(key(toKey)));
    return Envelope.sign(manifest, List.of(SigningKey.generate(new Random(signer))));
  }

  @Test
  void theHistoryKeepsTheLatestTwoHundredAndPassesOverDamage() throws IOException {
    Files.writeString(folder.resolve("history.jsonl"), "\0\0\n");
    var history = new History(folder, DISK);
    history.add(Attempt.of(PassResult.NOTHING, Instant.EPOCH));
    assertThat(history.read()).hasSize(1);

    for (int i = 1; i <= 250; i++) {
      history.add(
          Attempt.of(PassResult.NOTHING.endedBy(Kind.HSM.because("failure " + i)), Instant.EPOCH));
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
