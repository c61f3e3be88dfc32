package lattice.tools.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.regex.Matcher;
import java.util.stream.Stream;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.host.CommandSocket;
import lattice.mailbox.release.App;
import lattice.mailbox.transport.HostAndPort;
import lattice.mailbox.web.WebServer;
import lattice.tools.catalog.CatalogHandler;
import lattice.tools.process.Child;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

class ServiceIT extends SystemTest {
  /** What a process holds. */
  private record Holdings(long threads, long descriptors, long heapBytes, long diskBytes) {}

  @Test
  void outlivesAnAbsentHsmAndCatalogAndTakesOrders() throws IOException {
    Files.createDirectories(bench.home().root());
    Files.writeString(
        bench.home().root().resolve("gce-updater.conf"), "catalog = ../releases\nwait = 1s\n");
    Child service = start("gce-updater run");
    service.await("cannot reach the HSM", LIMIT);
    serve("hsm-simulator --mailbox unix:hsm.sock");
    assertThat(run(3, "gce-updater update")).contains("the service is running", "neither a folder");

    publish(App.HSM, "1.0.0", 1000);
    assertThat(run(0, "gce-updater update")).contains("Updated the HSM from 0.9.0 to 1.0.0");
    assertThat(run(0, "lattice-tools hsm version")).isEqualTo("1.0.0");
    assertThat(run(0, "gce-updater status")).contains("idle; next pass in");
    assertThat(run(0, "gce-updater history").lines())
        .map(line -> line.split(" +", -1)[1])
        .containsExactly("failed", "failed", "updated");
    assertThat(
            PosixFilePermissions.toString(
                Files.getPosixFilePermissions(bench.home().controlSocket())))
        .isEqualTo("rw-------");

    service.process().toHandle().destroy();
    finish(0, service);
    assertThat(bench.home().controlSocket()).doesNotExist();
  }

  @Test
  @Tag("slow")
  void aThousandPassesWithFaultsLeakNothing() throws IOException {
    needs(Files.isDirectory(Path.of("/proc/self/task")), "Linux's /proc");
    System.out.println("soak with seed 1");
    var random = new Random(1);
    publish(App.HSM, "1.0.0", 1000);
    var honest =
        new CatalogHandler(
            bench.folder().resolve("releases"), Optional.empty(), Optional.empty(), warning -> {});
    try (var catalog = new WebServer(HostAndPort.parse("0"), Optional.empty(), 2)) {
      catalog.start(
          exchange -> {
            if (random.nextInt(10) == 0) {
              WebServer.sendJson(
                  exchange, random.nextBoolean() ? 200 : 401, Json.object().put("error", "no"));
            } else {
              honest.handle(exchange);
            }
          });
      serve("hsm-simulator --print none");
      bench.setVariable("LATTICE_JAVA_OPTS", "-XX:MarkSweepDeadRatio=0"); // count only what is live
      Child service =
          serve(
              "gce-updater run --print none --health-check true --catalog "
                  + catalog.url()
                  + "/update");
      fault("flip --rate 0.005");

      passes(0, 300);
      Holdings warm = holdings(service);
      passes(300, 1000);
      Holdings end = holdings(service);

      System.out.println("after 300 passes " + warm + "; after 1000 " + end);
      assertThat(service.output())
          .contains("Updated the HSM from 1.9", "Updated the GCE", "401", "self-test")
          .doesNotContain("internal error");
      assertThat(end.threads()).isLessThanOrEqualTo(warm.threads() + 3);
      assertThat(end.descriptors()).isLessThanOrEqualTo(warm.descriptors() + 3);
      // The JDK's first parsing of a date loads 0.4 MB of locales, at whichever pass needs it.
      assertThat(end.heapBytes()).isLessThan(warm.heapBytes() + 800_000);
      assertThat(end.diskBytes()).isLessThan(warm.diskBytes() + 30_000);
    }
  }

  private void passes(int from, int to) throws IOException {
    for (int pass = from; pass < to; pass++) {
      if (pass % 25 == 0) {
        publish(App.HSM, "1." + pass + ".1", 10_000);
        publish(App.GCE, "1." + pass + ".1", 10_000);
        fault(
            List.of(
                    "disconnect --after 18 --time 1ms",
                    "fail-boot",
                    "cut-power --after 18 --time 1ms")
                .get(pass % 3));
      }
      assertThat(CommandSocket.ask(bench.home().controlSocket(), "update", event -> {})).isTrue();
    }
  }

  private Holdings holdings(Child service) throws IOException {
    long pid = service.process().pid();
    String jcmd = Path.of(System.getProperty("java.home"), "bin", "jcmd").toString();
    Matcher heap =
        bench.start(jcmd, "" + pid, "GC.class_histogram").await("Total +\\d+ +(\\d+)", LIMIT);
    try (Stream<Path> files = Files.walk(bench.home().gce())) {
      return new Holdings(
          new File("/proc/" + pid + "/task").list().length,
          new File("/proc/" + pid + "/fd").list().length,
          Long.parseLong(heap.group(1)),
          files.mapToLong(file -> file.toFile().length()).sum());
    }
  }
}
