package lattice.tools.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import lattice.mailbox.release.App;
import lattice.tools.process.Child;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** An operator learns from the catalog's log which devices a release has failed on. */
@Tag("slow")
class FleetLogIT extends SystemTest {
  @Test
  void theManualsJqLineCountsAReleasesFailuresByDevice() throws IOException {
    needs(find("jq").isPresent(), "jq");
    String jq =
        Files.readAllLines(Path.of("../docs/serving.md")).stream()
            .filter(line -> line.startsWith("jq "))
            .findFirst()
            .orElseThrow();
    publish(App.GCE, "1.0.0", 100);
    Files.writeString(bench.folder().resolve("catalog.log"), "{\"time\":\"cut by a full di\n");
    String catalog =
        urlOf(serve("lattice-tools catalog serve releases --listen 0 --log catalog.log"));
    serve("hsm-simulator");
    assertThat(shell(0, jq)).isEqualTo("{}");

    String update = "gce-updater update --catalog " + catalog + " --device-id ";
    run(6, update + "one --health-check false");
    run(0, update + "one --restart-command true --health-check false");
    run(6, update + "one --restart-command true --health-check false");
    for (String device : List.of("one", "two")) { // the same home stands in for a second device
      run(0, "gce-updater check --catalog " + catalog + " --device-id " + device);
    }

    // Two failures within one second would count as one.
    long failures =
        run(0, "gce-updater history")
            .lines()
            .filter(line -> line.contains("  failed  "))
            .map(line -> line.substring(0, line.indexOf(' ')))
            .distinct()
            .count();
    assertThat(shell(0, jq)).isEqualTo("{\"one\":" + failures + ",\"two\":1}");
  }

  @Test
  void theSearchForChangesOfKeysLogsNoVersion() throws IOException {
    run(0, "lattice-tools keygen");
    String catalog = urlOf(serve("lattice-tools catalog serve --listen 0 --log catalog.log"));
    serve("hsm-simulator");

    run(0, "gce-updater check --trust-key release.pub --device-id one --catalog " + catalog);

    shell(0, "until grep -q search catalog.log; do sleep 0.1; done");
    assertThat(Files.readAllLines(bench.folder().resolve("catalog.log")))
        .map(line -> line.substring(line.indexOf("\"device\"")))
        .containsExactlyInAnyOrder(
            "\"device\":\"one\",\"versions\":{\"HSM\":\"0.9.0\",\"GCE\":\"0.48.0\"}}",
            "\"device\":\"one\",\"search\":true}");
  }

  @Test
  void aFullDiskDoesNotStopTheServing() throws IOException {
    Child server = serve("lattice-tools catalog serve --listen 0 --log /dev/full");
    serve("hsm-simulator");

    assertThat(run(0, "gce-updater --catalog " + urlOf(server))).contains("Up to date");
    assertThat(server.output()).containsOnlyOnce("No space left on device");
  }

  @Test
  void standardOutputCarriesNothingButTheLog() throws IOException {
    Child server =
        bench.start(
            "sh",
            "-c",
            "exec \"$0\" catalog serve --listen 0 --log - >out",
            LAUNCHERS.resolve("lattice-tools").toString());
    server.await("ready", LIMIT);
    serve("hsm-simulator");

    run(0, "gce-updater check --catalog " + urlOf(server));

    assertThat(Files.readAllLines(bench.folder().resolve("out")))
        .singleElement()
        .asString()
        .contains("\"path\":\"/update\",\"status\":200");
  }

  private static String urlOf(Child server) {
    return server.output().substring(server.output().lastIndexOf("http://"));
  }
}
