package lattice.tools.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;
import lattice.gce.fetch.Artifact;
import lattice.mailbox.release.App;
import lattice.tools.process.Child;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Runs docs/pipeline.md word for word, with a real SoftHSM and a real nginx. */
@Tag("slow")
class PipelineIT extends SystemTest {
  private static final String TRUST = " --trust-key ci.pub --trust-key manager.pub --threshold 2";
  private static final String NGINX =
      """
      daemon off; master_process off; pid nginx.pid; error_log stderr notice;
      events {}
      http {
        log_format short '$request_method $uri $status';
        access_log requests.log short;
        client_body_temp_path temp; proxy_temp_path temp; fastcgi_temp_path temp;
        uwsgi_temp_path temp; scgi_temp_path temp;
        server {
          listen 127.0.0.1:%d;
          root www;
          location /private/ { auth_basic releases; auth_basic_user_file users; alias www/; }
        }
      }
      """;

  private String url;

  @Override
  String folderName() {
    return "pipeline";
  }

  @BeforeEach
  void startNginx() throws IOException {
    needs(find("nginx").isPresent(), "nginx");
    int port;
    try (var free = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      port = free.getLocalPort();
    }
    url = "http://127.0.0.1:" + port;
    Files.writeString(bench.folder().resolve("nginx.conf"), NGINX.formatted(port));
    bench.setVariable("WWW", Files.createDirectory(bench.folder().resolve("www")).toString());
    bench.setVariable("URL", url);
    bench.setVariable("PATH", LAUNCHERS + ":" + System.getenv("PATH"));
    bench
        .start(
            find("nginx").orElseThrow().toString(),
            "-e",
            "stderr",
            "-p",
            bench.folder().toString(),
            "-c",
            "nginx.conf")
        .await("getrlimit", LIMIT);
  }

  @Test
  void thePageTakesAReleaseFromTheCompilerToADevice() throws IOException {
    for (String program : List.of("arm-none-eabi-gcc", "softhsm2-util", "pkcs11-tool", "rsync")) {
      needs(find(program).isPresent(), program);
    }
    needs(Files.exists(Path.of("/usr/lib/python3/dist-packages/PyKCS11")), "python3-pykcs11");
    List<String> blocks =
        Pattern.compile("(?s)```sh\n(.*?)```")
            .matcher(Files.readString(Path.of("../docs/pipeline.md")))
            .results()
            .map(block -> block.group(1))
            .toList();
    String settings = "export SOFTHSM2_CONF=$PWD/softhsm2.conf PIN=1234 TRUST='" + TRUST + "'\n";

    assertThat(script(String.join("", blocks.subList(0, 5))))
        .containsSubsequence(
            "from ELF",
            "0x00008000",
            "and needs 2",
            "Every kind of device",
            "Promoted HSM 1.0.0",
            "Every kind of device");
    Child simulator = serve("hsm-simulator" + TRUST);
    assertThat(script(settings + blocks.get(5))).contains("Up to date: HSM 1.0.0");
    script("arm-none-eabi-objcopy -O binary firmware.elf firmware.bin");
    simulator.await(Artifact.of(bench.folder().resolve("firmware.bin")).sha256().hex(), LIMIT);

    for (int minor = 1; minor <= 8; minor++) {
      publish(App.GCE, "1." + minor + ".0", 10);
    }
    script("rm -r beta; mv releases beta\n" + settings + blocks.get(6));
    assertThat(Files.size(bench.folder().resolve("beta/seal.json"))).isGreaterThan(2048);
    run(0, "lattice-tools catalog verify beta --seal-key manager.pub");
  }

  @Test
  void anIdlePassIsTwoConditionalRequests() throws IOException {
    run(0, "lattice-tools keygen seal");
    publish(App.HSM, "1.0.0", 1000);
    script(
        "lattice-tools catalog seal releases --key seal.key; cp releases/* www; touch -d '1 minute ago' www/*");
    serve("hsm-simulator");
    String update = "gce-updater update --seal-key seal.pub --catalog " + url + "/catalog.json";
    assertThat(run(0, update)).contains("Up to date: HSM 1.0.0");
    script(">requests.log");

    run(0, update);

    assertThat(bench.folder().resolve("requests.log"))
        .hasContent("GET /catalog.json 304\nGET /seal.json 304");
  }

  @Test
  void credentialsGoToEveryFileOfTheFolder() throws IOException {
    publish(App.HSM, "1.0.0", 1000);
    script(
        "cp releases/* www; echo 'device:{PLAIN}secret' >users; echo secret >password; chmod 600 password");
    serve("hsm-simulator");
    String catalog = url + "/private/catalog.json";

    assertThat(run(3, "gce-updater update --catalog " + catalog)).contains("401");
    assertThat(
            run(
                0,
                "gce-updater update --user device --password-file password --catalog " + catalog))
        .contains("Up to date: HSM 1.0.0");
  }

  private String script(String text) throws IOException {
    return finish(0, bench.start("sh", "-ec", text));
  }
}
