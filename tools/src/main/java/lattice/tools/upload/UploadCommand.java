package lattice.tools.upload;

import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import lattice.gce.http.Credentials;
import lattice.gce.http.Http;
import lattice.gce.http.Proxies;
import lattice.gce.http.Retry;
import lattice.gce.http.Tls;
import lattice.gce.source.catalog.Published;
import lattice.gce.source.catalog.ReleaseIndex;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.cli.JsonOption;
import lattice.mailbox.cli.PasswordOption;
import lattice.mailbox.cli.Program.Action;
import lattice.mailbox.host.Clock;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.terminal.Terminal;
import lattice.tools.verify.CheckOptions;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code lattice-tools catalog upload}. */
@Command(
    name = "upload",
    description =
        "Uploads a release folder to hawkBit as a distribution set, and prints the set's id.",
    footer = "  lattice-tools catalog upload releases --hawkbit https://host/DEFAULT --user admin")
public final class UploadCommand implements Action {
  private static final Duration MIN_TIMEOUT = Duration.ofMinutes(1);

  /**
   * One timeout covers a request's whole body, so it grows with the largest artifact, at this rate.
   */
  private static final int SLOWEST_BYTES_PER_SECOND = 16 * 1024;

  @Parameters(paramLabel = "DIR", description = "The release folder.")
  private Path folder;

  @Option(
      names = "--hawkbit",
      paramLabel = "URL",
      required = true,
      description =
          "The hawkBit server and tenant, such as https://host/DEFAULT. The server must offer the management API.")
  private String url;

  @Option(
      names = "--user",
      paramLabel = "NAME",
      required = true,
      description = "A user of the management API, who belongs to that tenant.")
  private String user;

  @Mixin private PasswordOption password = new PasswordOption();

  @Option(
      names = "--ca-cert",
      paramLabel = "PEM",
      description = "Trust the CA certificates in this file instead of the system's.")
  private @Nullable Path caFile;

  @Option(
      names = "--allow-http",
      description = "Allow unencrypted HTTP to hosts other than loopback.")
  private boolean allowPlain;

  @Option(
      names = "--name",
      paramLabel = "TEXT",
      description =
          "The distribution set's name. A different name creates a separate set. Default: the newest release of each app.")
  private @Nullable String name;

  @Mixin private CheckOptions check = new CheckOptions();
  @Mixin private JsonOption json = new JsonOption();

  @Override
  public void run() {
    if (name != null && !name.matches("\\w([\\w .,+-]{0,126}\\w)?")) {
      throw Kind.USAGE.because(
          "--name must be 1 to 128 letters and digits, with any of . , + - _ and spaces between");
    }
    Terminal terminal = Terminal.standard();
    List<Published> releases = ReleaseIndex.read(folder).releases();
    if (releases.isEmpty()) {
      throw Kind.USAGE.because("nothing is published in " + folder);
    }
    List<ModuleFiles> modules =
        releases.stream().map(release -> ModuleFiles.of(folder, release)).toList();
    releases.stream()
        .filter(release -> release.rollout() < Published.EVERYONE)
        .forEach(
            release ->
                terminal.warn(
                    "%s has a rollout of %d%% in the folder, but hawkBit offers it to every device that is assigned the set"
                        .formatted(release.manifest().name(), release.rollout())));
    check.of(folder).warnOfStrandedDevices(terminal::warn);
    var api =
        new ManagementApi(http(releases), new Retry(Clock::pause, new Random(), terminal::note));
    try {
      api.checkTenant();
      long id = new SetUploader(api, terminal::note).uploadSet(modules, Optional.ofNullable(name));
      json.print(Json.object().put("id", id), List.of(String.valueOf(id)));
    } catch (MalformedException e) {
      throw Kind.CATALOG.because("refused the reply of " + api + ", which should be hawkBit's", e);
    }
  }

  private Http http(List<Published> releases) {
    long largest = releases.stream().mapToLong(each -> each.manifest().size()).max().orElseThrow();
    return new Http(
        "--hawkbit",
        url,
        new Http.Settings(
            Credentials.basic(password.loginOf(user).orElseThrow()),
            Tls.trusting(Optional.ofNullable(caFile), Terminal.standard()::warn),
            new Proxies(System.getenv()),
            allowPlain,
            MIN_TIMEOUT.plusSeconds(largest / SLOWEST_BYTES_PER_SECOND)));
  }
}
