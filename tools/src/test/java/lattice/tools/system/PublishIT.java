package lattice.tools.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** A publisher hears of the slips that would stop a whole fleet. */
@Tag("slow")
class PublishIT extends SystemTest {
  private static final String PUBLISH = "lattice-tools catalog publish releases image --app ";

  @BeforeEach
  void makeKeys() throws IOException {
    write("image", 100);
    run(0, "lattice-tools keygen old");
    run(0, "lattice-tools keygen new");
  }

  @Test
  void warnsOfAForgottenKeyAndOfTheWrongSealKey() throws IOException {
    assertThat(run(0, PUBLISH + "HSM --version 1.0.0")).hasLineCount(1);
    assertThat(run(0, PUBLISH + "HSM --version 1.0.0 --key old.key")).hasLineCount(1);
    assertThat(run(0, PUBLISH + "HSM --version 1.0.0")).contains("HSM 1.0.0 is not signed");

    run(0, "lattice-tools catalog seal releases --key old.key");
    assertThat(run(0, "lattice-tools catalog seal releases --key new.key"))
        .contains("will refuse this one");
  }

  @Test
  void warnsOfWhatAChangeOfKeysLeavesBehind() throws IOException {
    run(0, PUBLISH + "GCE --version 1.0.0 --key old.key");
    run(0, PUBLISH + "HSM --version 1.0.0 --key old.key");
    run(0, PUBLISH + "HSM --version 3.0.0 --key old.key");

    assertThat(run(0, PUBLISH + "HSM --version 2.0.0 --key old.key --new-trust-key new.pub"))
        .contains("HSM 3.0.0 is not signed with the keys that HSM 2.0.0", "GCE 1.0.0 is not")
        .hasLineCount(3);
    run(0, PUBLISH + "HSM --version 3.0.0 --key new.key");
    assertThat(run(0, PUBLISH + "GCE --version 2.0.0 --key new.key")).hasLineCount(1);

    assertThat(run(0, "lattice-tools catalog withdraw releases --app HSM --version 2.0.0"))
        .contains("replaced the keys");
  }
}
