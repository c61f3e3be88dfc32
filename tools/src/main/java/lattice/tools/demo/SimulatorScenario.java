package lattice.tools.demo;

import static lattice.tools.demo.StepRunner.STEP_LIMIT;

import java.io.IOException;
import java.util.UUID;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.release.Version;
import lattice.tools.process.Child;
import lattice.tools.process.Workbench;

/** The demo on the simulator. */
record SimulatorScenario(Workbench bench, StepRunner runner, DemoReleases releases)
    implements Scenario {
  @Override
  public void run() throws IOException {
    runner.heading(
        "1. Sign the sample releases, and start a catalog and an HSM that trusts the key");
    releases.publishSamples();
    bench.setVariable("LATTICE_CATALOG_PASSWORD", UUID.randomUUID().toString());
    Child catalog =
        runner.start("catalog", "lattice-tools catalog serve releases --listen 0 --user lattice1");
    String url = catalog.await("ready at (\\S+)", STEP_LIMIT).group(1);
    runner.start("hsm", "hsm-simulator --trust-key release.pub").await("ready", STEP_LIMIT);
    runner.run("tools", 0, "lattice-tools hsm version");

    runner.heading("2. Make the line slow and noisy, and plan a power cut");
    runner.run("tools", 0, "lattice-tools fault baud 115200");
    runner.run("tools", 0, "lattice-tools fault flip --bit-error-rate 1e-4");
    runner.run("tools", 0, "lattice-tools fault cut-power --flash-op 90");

    runner.heading("3. Update: prerequisites in order, and the HSM before the GCE");
    String update = "gce-updater --catalog " + url + " --user lattice1 --trust-key release.pub";
    runner.run("gce", 0, update);

    runner.heading("4. Publish HSM 0.19.0, and then tamper with its artifact");
    releases.publishTampered();
    runner.run("gce", Kind.UNTRUSTED.exitCode(), update);

    runner.heading("5. Read the version back over the mailbox");
    runner.run("tools", 0, "lattice-tools hsm version");
  }

  @Override
  public Child startExtraUpdate(int number) throws IOException {
    releases.publishRandomImage(new Version(1, number, 0));
    return runner.start("gce", "gce-updater --catalog releases --trust-key release.pub");
  }
}
