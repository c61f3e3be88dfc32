package lattice.tools.bench;

import com.fasterxml.jackson.databind.node.ArrayNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import lattice.gce.pass.PassRequest;
import lattice.gce.service.Control;
import lattice.gce.source.catalog.Published;
import lattice.gce.source.catalog.ReleaseIndex;
import lattice.gce.state.Attempt;
import lattice.gce.state.Disk;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Envelope;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.SigningKey;
import lattice.mailbox.release.Version;
import lattice.tools.process.Child;
import lattice.tools.process.Workbench;
import lattice.tools.rehearsal.LoopbackCatalog;

/**
 * The service's peak resident size over thousands of passes, every second one of which installs.
 */
final class SoakBench {
  private static final List<Integer> MEASURED_AFTER = List.of(250, 500, 1000, 2000, 3000, 4000);
  private static final Duration LIMIT = Duration.ofMinutes(1);
  private static final int ARTIFACT_BYTES = 20_000;

  private final Random random = new Random(1);
  private final SigningKey key = SigningKey.generate(random);
  private final Workbench bench;
  private final Path releases;

  private SoakBench(Workbench bench) throws IOException {
    this.bench = bench;
    this.releases = Files.createDirectory(bench.folder().resolve("releases"));
  }

  static void run(Findings findings) throws IOException {
    if (!Files.exists(Path.of("/proc/self/status"))) {
      findings.skip("the soak", "it needs Linux's /proc");
      return;
    }
    try (Workbench bench = Workbench.temporary()) {
      new SoakBench(bench).measure(findings);
    }
  }

  private void measure(Findings findings) throws IOException {
    ArrayNode rows = findings.json().putArray("soak");
    bench.setVariable("no_proxy", "*");
    Files.writeString(bench.folder().resolve("release.pub"), key.publicKey().toPem());
    publish(0);
    bench
        .start("hsm-simulator", "--print", "none", "--trust-key", "release.pub")
        .await("ready", LIMIT);
    try (var catalog = LoopbackCatalog.http(releases)) {
      List<String> command = new ArrayList<>(List.of("gce-updater", "run", "--print", "none"));
      command.addAll(List.of("--trust-key", "release.pub", "--health-check", "true"));
      command.addAll(catalog.options());
      Child service = bench.start(line -> {}, command);
      service.await("Up to date", LIMIT);

      int installs = 0;
      for (int passes = 1; passes <= Collections.max(MEASURED_AFTER); passes++) {
        if (passes % 2 == 0) {
          publish(passes / 2);
        }
        installs += askForPass().applied().size();
        if (MEASURED_AFTER.contains(passes)) {
          double peak = MemoryBench.peakMebibytes(service);
          rows.addObject().put("passes", passes).put("installs", installs).put("peakMiB", peak);
          findings.say(
              "%4d passes, %4d installs: a peak of %.1f MiB".formatted(passes, installs, peak));
        }
      }
    }
  }

  private Attempt askForPass() throws IOException {
    Attempt attempt =
        Control.askForPass(bench.home(), PassRequest.BY_HAND, event -> {})
            .orElseThrow(() -> Kind.INTERNAL.because("the service ended before it was measured"));
    if (attempt.failure().isPresent()) {
      throw attempt.failure().get();
    }
    return attempt;
  }

  /** Makes this the folder's only release: for the HSM and the GCE in turn. */
  private void publish(int number) throws IOException {
    byte[] artifact = new byte[ARTIFACT_BYTES];
    random.nextBytes(artifact);
    App app = number % 2 == 0 ? App.HSM : App.GCE;
    var manifest =
        Manifest.of(app, new Version(1, 0, number), artifact.length, Sha256.of(artifact));
    String signature = Envelope.sign(manifest, List.of(key)).toBase64();
    var release = new Published(manifest, "release-" + number, signature, Published.EVERYONE);
    Files.deleteIfExists(releases.resolve("release-" + (number - 1)));
    Files.write(releases.resolve(release.file()), artifact);
    Disk.REAL.write(
        releases.resolve(ReleaseIndex.FILE), new ReleaseIndex(List.of(release)).toBytes());
  }
}
