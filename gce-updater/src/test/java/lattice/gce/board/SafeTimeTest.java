package lattice.gce.board;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalTime;
import java.time.ZoneId;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicReference;
import lattice.gce.board.Commands.Role;
import lattice.gce.report.Wait;
import lattice.gce.source.Target;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Version;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class SafeTimeTest {
  private static final Target STEP = Target.of(App.HSM, new Version(1, 0, 0), "url", 0, "");

  @TempDir Path folder;

  @ParameterizedTest
  @CsvSource({
    "02:00-04:00, 02:00, true",
    "02:00-04:00, 03:59:59, true",
    "02:00-04:00, 04:00, false",
    "2:00-4:00, 01:59:59, false",
    "23:00-01:30, 23:00, true",
    "23:00-01:30, 00:00, true",
    "23:00-01:30, 01:30, false",
    "23:00-01:30, 12:00, false",
    "22:00-24:00, 23:59:59, true",
    "22:00-24:00, 00:00, false",
    "00:00-24:00, 13:00, true"
  })
  void aWindowHasItsStartAndMaySpanMidnight(String window, LocalTime time, boolean open) {
    assertThat(Window.parse(window).includes(time)).isEqualTo(open);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "02:00",
        "2-4",
        "25:00-04:00",
        "02:60-04:00",
        "02:00-02:00",
        "02:00-04:00,05:00-06:00"
      })
  void refusesWhatIsNoWindow(String window) {
    assertThatThrownBy(() -> Window.parse(window)).isInstanceOf(MalformedException.class);
  }

  /** In Berlin on that day, 01:59:59 is followed by 03:00. */
  @Test
  void theWaitEndsWhenSummerTimeJumpsIntoTheWindow() {
    var now = new AtomicReference<>(Instant.parse("2027-03-28T00:59:59Z"));
    var time =
        new SafeTime(
            Optional.of(Window.parse("02:30-04:00")),
            () -> new WallTime(LocalTime.ofInstant(now.get(), ZoneId.of("Europe/Berlin")), "CET"),
            commands(Map.of()));

    Wait wait = time.waitOf(STEP).orElseThrow();
    assertThat(wait.reason()).contains("HSM 1.0.0", "02:30-04:00");
    assertThat(wait.detail()).isEqualTo(" (it is 01:59 CET)");
    assertThat(wait.isOver().getAsBoolean()).isFalse();
    now.set(now.get().plusSeconds(1));
    assertThat(wait.isOver().getAsBoolean()).isTrue();
  }

  @Test
  void theCommandIsAskedAboutTheStepUntilItAgrees() throws IOException {
    var time =
        new SafeTime(
            Optional.empty(),
            () -> new WallTime(LocalTime.NOON, "UTC"),
            commands(
                Map.of(
                    Role.INSTALL_WHEN,
                    "test -e '" + folder + "'/$LATTICE_RELEASE_APP-$LATTICE_RELEASE_VERSION")));

    Wait wait = time.waitOf(STEP).orElseThrow();
    assertThat(wait.reason()).endsWith("the --install-when command exited with 1");
    Files.createFile(folder.resolve("HSM-1.0.0"));
    assertThat(wait.isOver().getAsBoolean()).isTrue();
  }

  private static Commands commands(Map<Role, String> texts) {
    return new ShellCommands(texts, Duration.ofMinutes(1), line -> {});
  }
}
