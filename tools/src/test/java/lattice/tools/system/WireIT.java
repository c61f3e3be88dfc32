package lattice.tools.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import lattice.tools.process.Child;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** {@code lattice-tools wire}, with the simulator of another home as its chip. */
@Tag("slow")
class WireIT extends SystemTest {
  private static final String CHIP = "hsm-simulator --home far --mailbox unix:chip.sock";

  @Test
  void carriesAnUpdateThroughFaultsAndOutlivesTheChip() throws IOException {
    Child wire = serve("lattice-tools wire unix:chip.sock");
    assertThat(wire.output()).contains("waiting for the chip");
    Child chip = serve(CHIP);
    Child trace = start("lattice-tools trace");
    trace.await("tracing", LIMIT);
    write("image", 50_000);

    fault("drop --after 4 --next 2");
    fault("disconnect --after 12 --time 200ms");
    run(0, "lattice-tools hsm push image --version 1.0.0");
    trace.await("(?s)fault: drop.*fault: disconnect.*Confirm", LIMIT);

    chip.stop();
    serve(CHIP);
    assertThat(run(0, "lattice-tools hsm version")).isEqualTo("1.0.0");
  }

  @Test
  void refusesInOneLineWhatItCannotDo() throws IOException {
    assertThat(run(2, "lattice-tools wire home/mailbox")).contains("the wire itself");
    write("plain", 1);
    assertThat(run(5, "lattice-tools wire plain")).hasLineCount(1).contains("not a serial port");

    serve("lattice-tools wire unix:chip.sock");
    assertThat(run(2, "lattice-tools screen show")).hasLineCount(1).contains("needs the simulator");
    assertThat(run(2, "hsm-simulator set-version 1.0.0")).contains("needs the simulator");
    assertThat(run(6, "hsm-simulator")).contains("in use by lattice-tools wire");
  }
}
