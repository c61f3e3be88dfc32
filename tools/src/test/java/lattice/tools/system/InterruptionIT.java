package lattice.tools.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.concurrent.atomic.AtomicReference;
import lattice.gce.state.StateFile;
import lattice.mailbox.release.App;
import lattice.mailbox.transport.MailboxAddress;
import lattice.mailbox.transport.Port;
import lattice.mailbox.transport.PortPump;
import lattice.tools.process.Child;
import org.junit.jupiter.api.Test;

/**
 * Real processes that are killed, stopped and unplugged, under a home whose path is too long for a
 * socket.
 */
class InterruptionIT extends SystemTest {
  @Override
  String folderName() {
    return "a long name ".repeat(12).strip();
  }

  @Test
  void aTransferOutlivesAnUnpluggedPortAndTheDeathOfEachSide() throws IOException {
    String hash = publish(App.HSM, "1.0.0", 2_000_000);
    Child hsm = serve("hsm-simulator");
    Child trace = start("lattice-tools trace");
    trace.await("tracing", LIMIT);
    fault("baud 115200");
    // By rate: on a busy machine, a counted few may all be probes, which nothing repeats.
    fault("drop --rate 0.1 --direction to-hsm");
    Child updater = start("gce-updater --catalog releases --wait 2m");
    trace.await("(?s)\\[fault: drop].*\\[retransmission].*Done", LIMIT);

    assertThat(run(0, "lattice-tools hsm version")).isEqualTo("0.9.0");
    assertThat(run(0, "gce-updater status")).contains("sending HSM 1.0.0");
    fault("disconnect --time 100ms");
    updater.await("(?s)the port went away.*resuming from byte", LIMIT);
    hsm.process().destroyForcibly();
    hsm.awaitExit(LIMIT);
    updater.process().destroyForcibly();
    updater.awaitExit(LIMIT);
    hsm = serve("hsm-simulator");

    assertThat(run(0, "gce-updater --catalog releases")).contains("resuming from byte", "to 1.0.0");
    hsm.await(hash, LIMIT);
  }

  @Test
  void aStoppedPeerTimesOutAndItsLateRepliesDoNoHarm() throws IOException {
    publish(App.HSM, "1.0.0", 1_000_000);
    Child hsm = serve("hsm-simulator");
    fault("baud 115200");
    Child updater = start("gce-updater --catalog releases");
    updater.await("sending", LIMIT);
    signal("STOP", hsm);

    updater.process().toHandle().destroy();
    finish(143, updater);
    assertThat(run(5, "gce-updater --catalog releases --wait 1s")).contains("nothing answers");

    signal("CONT", hsm);
    fault("clear");
    assertThat(run(0, "gce-updater --catalog releases")).contains("to 1.0.0");
  }

  @Test
  void aSignalDuringTheInstallCommandRollsBack() throws IOException {
    Child updater = startInstalling("echo begun; sleep 600");
    updater.await("> begun", LIMIT);

    updater.process().toHandle().destroy();

    assertThat(finish(143, updater)).contains("rolled back to 0.48.0");
    assertThat(bench.home().gce().resolve("current")).doesNotExist();
  }

  @Test
  void anInstallCommandThatOutlivesItsUpdaterIsEndedAndCountsAsAFailure() throws Exception {
    Child updater = startInstalling("echo begun $$; exec sleep 600");
    ProcessHandle orphan =
        ProcessHandle.of(Long.parseLong(updater.await("> begun (\\d+)", LIMIT).group(1)))
            .orElseThrow();
    updater.process().destroyForcibly();
    updater.process().waitFor();

    assertThat(run(6, "gce-updater --catalog releases --health-check false"))
        .contains("an install was interrupted");

    assertThat(orphan.info().command()).as("it runs no program any more").isEmpty();
    assertThat(
            StateFile.peek(bench.home().gce(), warning -> {})
                .orElseThrow()
                .holds()
                .failures()
                .orElseThrow()
                .count())
        .isEqualTo(2);
  }

  @Test
  void namesAPortInUseAndALoopbackPlug() throws IOException {
    bench.setVariable("LATTICE_JAVA_OPTS", "-Djava.io.tmpdir=/nonexistent");
    serve("hsm-simulator --mailbox pty:port");
    start("gce-updater run").await("Up to date", LIMIT);
    assertThat(run(5, "lattice-tools hsm version --home other --mailbox port --wait 1s"))
        .contains("in use by another process");

    try (Port plug = new MailboxAddress.Pty(bench.folder().resolve("plug")).listen().accept()) {
      var pump = new AtomicReference<PortPump>();
      pump.set(new PortPump(plug, bytes -> pump.get().write(bytes), () -> {}));
      assertThat(run(5, "lattice-tools hsm version --mailbox plug")).contains("loopback plug");
    }
  }

  /** Starts an updater that has a GCE release to install with this command. */
  private Child startInstalling(String command) throws IOException {
    publish(App.GCE, "1.0.0", 100);
    serve("hsm-simulator");
    return bench.start("gce-updater", "--catalog", "releases", "--install-command", command);
  }
}
