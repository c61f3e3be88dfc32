package lattice.tools.system;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.release.App;
import lattice.mailbox.transport.HostAndPort;
import lattice.mailbox.web.WebServer;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Seals, through the real commands. */
@Tag("slow")
class SealIT extends SystemTest {
  private static final String SEAL = "lattice-tools catalog seal releases --key seal.key";

  @BeforeEach
  void sealOneRelease() throws IOException {
    publish(App.HSM, "1.0.0", 1000);
    run(0, "lattice-tools keygen seal");
    assertThat(run(0, SEAL + " --valid-for 30d")).startsWith("Sealed 1 release(s)").hasLineCount(1);
  }

  @Test
  void aFolderIsSealedAgainAfterEachChange() throws IOException {
    String options = " --catalog releases --seal-key seal.pub";
    serve("hsm-simulator");
    assertThat(run(0, "gce-updater check" + options)).isEqualTo("HSM 1.0.0");
    assertThat(bench.home().gce().resolve("seals.json")).doesNotExist();

    write("image", 100);
    for (String change : new String[] {"publish releases image", "rollout releases 0"}) {
      assertThat(run(0, "lattice-tools catalog " + change + " --app GCE --version 1.0.0"))
          .contains("must be sealed again");
    }
    assertThat(run(0, "lattice-tools catalog withdraw releases --app HSM --version 1.0.0"))
        .contains("must be sealed again");
    assertThat(run(0, "lattice-tools catalog list releases")).endsWith(", stale");
    assertThat(run(4, "gce-updater" + options)).contains("withholds HSM 1.0.0").hasLineCount(1);

    run(0, SEAL + " --valid-for 1ms");
    assertThat(run(4, "gce-updater" + options)).contains("expired at", "clock says");
    run(0, SEAL);
    assertThat(run(0, "gce-updater" + options)).contains("Up to date: HSM 0.9.0");
    JsonNode seal = Json.parse(run(0, "lattice-tools catalog list releases --json")).path("seal");
    assertThat(seal.path("stale").asText()).isEqualTo("false");
    assertThat(bench.home().gce().resolve("seals.json"))
        .content()
        .contains(seal.path("number").toString());
  }

  @Test
  void downloadsMayComeFromACdnThatKnowsNothingOfSeals() throws IOException {
    Path releases = bench.folder().resolve("releases");
    try (var cdn = new WebServer(HostAndPort.parse("0"), Optional.empty(), 2)) {
      cdn.start(
          exchange -> {
            Path file = releases.resolve(exchange.getRequestURI().getPath().substring(1));
            exchange.sendResponseHeaders(200, Files.size(file));
            Files.copy(file, exchange.getResponseBody());
          });
      String ready =
          serve("lattice-tools catalog serve releases --listen 0 --download-base " + cdn.url())
              .output();
      serve("hsm-simulator");

      assertThat(
              run(
                  0,
                  "gce-updater --seal-key seal.pub --catalog "
                      + ready.substring(ready.lastIndexOf("http://"))))
          .contains("from 0.9.0 to 1.0.0");
    }
  }

  /** The signed bytes are those of the DSSE specification, put together by other hands. */
  @Test
  void opensslVerifiesTheSeal() throws IOException {
    needs(find("jq").isPresent() && find("openssl").isPresent(), "jq and openssl");

    assertThat(
            shell(
                0,
                """
                jq -r .payload releases/seal.json | base64 -d >payload
                jq -r '.signatures[0].sig' releases/seal.json | base64 -d >sig
                printf 'DSSEv1 33 application/vnd.lattice.seal+json %d ' "$(wc -c <payload)" | cat - payload >signed
                openssl pkeyutl -verify -pubin -inkey seal.pub -rawin -in signed -sigfile sig &&
                jq -c '[.format, (.expires | fromdate) - (.issued | fromdate), .releases[0].rollout]' payload
                """))
        .endsWith("[1,2592000,100]");
  }
}
