package lattice.tools.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import lattice.mailbox.release.App;
import org.junit.jupiter.api.Test;

/** Version 1.0.0 against today's programs. */
class FirstReleaseIT extends EarlierReleaseTest {
  FirstReleaseIT() {
    super(EarlierRelease.FIRST);
  }

  @Test
  void theFirstReleaseIgnoresASeal() throws IOException {
    publish(App.HSM, "1.0.0", 1000);
    run(0, "lattice-tools keygen seal");
    run(0, "lattice-tools catalog seal releases --key seal.key");
    String ready = serve("lattice-tools catalog serve releases --listen 0").output();
    serve("hsm-simulator");

    assertThat(run(0, "old/gce-updater --catalog " + ready.substring(ready.lastIndexOf("http://"))))
        .contains("Up to date: HSM 1.0.0");
    assertThat(run(0, "old/lattice-tools catalog list releases")).hasLineCount(1);
  }
}
