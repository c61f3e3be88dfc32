package lattice.tools.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import lattice.mailbox.release.App;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Version 1.1.0 against today's programs. */
class SecondReleaseIT extends EarlierReleaseTest {
  private static final Path BEHAVIOUR = Path.of("src/test/behaviour").toAbsolutePath();

  SecondReleaseIT() {
    super(EarlierRelease.SECOND);
  }

  @Test
  void todaysUpdaterPrintsAndStoresWhatTheSecondReleaseDid() throws IOException {
    needs(find("jq").isPresent(), "jq");

    shell(0, "PATH='%s':$PATH '%s/story.sh' >story.txt".formatted(LAUNCHERS, BEHAVIOUR));

    assertThat(bench.folder().resolve("story.txt"))
        .hasSameTextualContentAs(BEHAVIOUR.resolve("release-2.txt"));
  }

  @ParameterizedTest
  @CsvSource({"old/, ''", "'', old/"})
  void eitherUpdaterEndsAnInstallThatTheOtherBegan(String first, String next) throws IOException {
    serve("hsm-simulator");
    publish(App.GCE, "1.0.0", 100);
    String update = "gce-updater --catalog releases --restart-command true --health-check ";

    assertThat(run(0, first + update + "true")).contains("waiting for a restart");
    assertThat(run(6, next + update + "false")).contains("rolling back to 0.48.0");
    assertThat(run(0, first + update + "true")).contains("runs 0.48.0 again", "for a restart");
    assertThat(run(0, next + update + "true")).contains("Up to date: HSM 0.9.0, GCE 1.0.0");
  }
}
