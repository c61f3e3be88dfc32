package lattice.tools.bench;

import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.OptionalInt;
import java.util.Random;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import lattice.gce.state.Disk;
import lattice.mailbox.host.Failure.Kind;
import lattice.tools.process.Child;
import lattice.tools.process.Workbench;
import lattice.tools.rehearsal.LoopbackCatalog;

/** The service's peak resident size, once it has installed a large signed GCE release. */
final class MemoryBench {
  private static final int RELEASE_MEGABYTES = 110;
  private static final Duration STEP_LIMIT = Duration.ofMinutes(10);
  private static final Pattern PEAK = Pattern.compile("VmHWM:\\s+(\\d+) kB");

  private final Workbench bench;
  private final ObjectNode report;
  private final Findings findings;

  private MemoryBench(Workbench bench, ObjectNode report, Findings findings) {
    this.bench = bench;
    this.report = report;
    this.findings = findings;
  }

  static void run(Findings findings) throws IOException {
    ObjectNode report = findings.json().putObject("memory");
    if (!Files.exists(Path.of("/proc/self/status"))) {
      findings.skip("the memory", "it needs Linux's /proc");
      return;
    }
    try (Workbench bench = Workbench.temporary()) {
      new MemoryBench(bench, report, findings).measure();
    }
  }

  private void measure() throws IOException {
    findings.say(
        "The service's peak resident size, after a signed release of " + RELEASE_MEGABYTES + " MB");
    bench.setVariable("no_proxy", "*");
    bench.setVariable("LATTICE_NO_CDS", "1");
    Path releases = publish();
    bench.start("hsm-simulator", "--trust-key", "release.pub").await("ready", STEP_LIMIT);
    makeArchive();
    try (var catalog = LoopbackCatalog.http(releases)) {
      row("http", catalog);
    }
    try (var catalog = LoopbackCatalog.https(bench, releases)) {
      row("https", catalog);
    }
  }

  private Path publish() throws IOException {
    byte[] megabyte = new byte[1_000_000];
    new Random(1).nextBytes(megabyte);
    try (OutputStream out = Files.newOutputStream(bench.folder().resolve("gce.bin"))) {
      for (int written = 0; written < RELEASE_MEGABYTES; written++) {
        out.write(megabyte);
      }
    }
    finish("lattice-tools keygen");
    finish(
        "lattice-tools catalog publish releases gce.bin --app GCE --version 1.0.0 --key release.key");
    return bench.folder().resolve("releases");
  }

  private void makeArchive() throws IOException {
    bench.setVariable("LATTICE_NO_CDS", "");
    bench.setVariable("LATTICE_DUMP_CDS", "1");
    finish("gce-updater");
    bench.setVariable("LATTICE_DUMP_CDS", "");
  }

  private void row(String scheme, LoopbackCatalog catalog) throws IOException {
    double with = peakAfterInstall(catalog, true);
    double without = peakAfterInstall(catalog, false);
    report.putObject(scheme).put("withArchiveMiB", with).put("withoutArchiveMiB", without);
    findings.say(
        "%-5s  %.1f MiB with the class-data archive, %.1f MiB without"
            .formatted(scheme, with, without));
  }

  private double peakAfterInstall(LoopbackCatalog catalog, boolean withArchive) throws IOException {
    bench.setVariable("LATTICE_NO_CDS", withArchive ? "" : "1");
    List<String> command =
        new ArrayList<>(List.of("gce-updater", "run", "--trust-key", "release.pub"));
    command.addAll(catalog.options());
    Child service = bench.start(line -> {}, command);
    service.await("(?s)Updated the GCE.*Up to date", STEP_LIMIT);
    double peak = peakMebibytes(service);
    service.stop();
    Disk.REAL.prune(bench.home().gce(), entry -> false);
    return peak;
  }

  /** The launcher becomes the JVM, so the child's process id is the service's. */
  static double peakMebibytes(Child service) throws IOException {
    Matcher peak =
        PEAK.matcher(Files.readString(Path.of("/proc/" + service.process().pid(), "status")));
    if (!peak.find()) {
      throw Kind.INTERNAL.because("the service ended before it was measured");
    }
    return Math.round(Long.parseLong(peak.group(1)) * 10 / 1024.0) / 10.0;
  }

  private void finish(String command) throws IOException {
    Child child = bench.start(command.split(" ", -1));
    if (!child.awaitExit(STEP_LIMIT).equals(OptionalInt.of(0))) {
      throw Kind.INTERNAL.because("'" + command + "' failed: " + child.output());
    }
  }
}
