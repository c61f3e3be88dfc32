package lattice.tools.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;

/**
 * A home and a release folder as the first release left them: with new keys, and in mid-transfer.
 */
class ReleasedHomeIT extends SystemTest {
  @Test
  void carriesOnWhereTheFirstReleaseStopped() throws IOException {
    finish(
        0,
        bench.start(
            "cp", "-RP", Path.of("src/test/fixtures/release-1").toAbsolutePath() + "/.", "."));
    run(0, "gunzip home/hsm/flash.bin.gz");
    serve("hsm-simulator");

    assertThat(run(0, "gce-updater --catalog releases --trust-key first.pub"))
        .containsSubsequence(
            "plan: HSM 0.15.0, GCE 0.49.0", "resuming from byte", "GCE from 0.48.6 to 0.49.0");
    assertThat(bench.home().gce().resolve("previous/artifact")).hasContent("GCE 0.48.6");
    assertThat(run(0, "gce-updater history"))
        .containsSubsequence("HSM 0.14.0, GCE 0.48.6", "stopped", "HSM 0.15.0, GCE 0.49.0");
  }
}
