package lattice.gce.pass;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.util.Map;
import lattice.gce.source.Target;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Version;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A reply with a good HSM release, and one entry that is not. */
class BadEntriesTest {
  private static final Map<App, Version> INSTALLED =
      Map.of(App.HSM, Version.parse("0.9.0"), App.GCE, Version.parse("0.48.0"));

  private final CatalogServer service = new CatalogServer();

  @AfterEach
  void stop() {
    service.close();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "HSM | 0.1.0-beta |",
        "HSM | v0.8.2 |",
        "HSM | 0.9.0-rc1 |",
        "HSM | 0.8 |",
        "HSM | 0.8.1.7 |",
        "GCE | 0.47.0+build |",
        "HSM | 0.9.0 | ,'DownloadSize':'large'",
        "HSM | 0.8.0 | ,'PrereqUpdates':['any']"
      })
  void oneThatIsPlainlyOldIsNamedAndSkipped(String app, String version, String more)
      throws IOException {
    Plan plan = planWith(app, version, more);

    assertThat(plan.steps()).map(Target::name).containsExactly("HSM 1.10.0");
    assertThat(plan.fault()).isEmpty();
    assertThat(service.log.toString(UTF_8))
        .contains("warning: skipped", more != null && more.contains("any") ? "any" : version);
  }

  @ParameterizedTest
  @ValueSource(strings = {"0.9.1-rc1", "2.0.0-rc1", "latest", "0.9", "0.9.0.1", "0.9.0+2"})
  void oneOfTheHsmThatMayBeNewerRefusesTheReply(String version) {
    assertThatThrownBy(() -> planWith("HSM", version, ""))
        .hasMessageContainingAll("refused the reply", version);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "0.49.0-rc1 | | 0.49.0-rc1",
        "0.49.0 | ,'DownloadSize':1.5 | DownloadSize",
        "0.49.0 | ,'PrereqUpdates':['0.48.5'] | 0.48.5",
        "0.49.0 | ,'PrereqUpdate':{'TargetVersion':'0.48.5','downloadURL':'ftp://x/a'} | not an http"
      })
  void oneOfTheGceSparesTheHsmsSteps(String version, String more, String reason)
      throws IOException {
    Plan plan = planWith("GCE", version, more);

    assertThat(plan.steps()).map(Target::name).containsExactly("HSM 1.10.0");
    assertThat(plan.fault().orElseThrow()).hasMessageContaining(reason);
  }

  @ParameterizedTest
  @ValueSource(strings = {"'326740'", "326740.0", "3.2674e5", "' 326740.00 '"})
  void aSizeIsReadHoweverItIsWritten(String size) throws IOException {
    assertThat(planWith("GCE", "0.49.0", ",'DownloadSize':" + size).steps().get(1).size())
        .isEqualTo(326_740);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "{'targets':[{'AppCode':'HMS','TargetVersion':'1.0.0'}]}",
        "{'HMS':{'TargetVersion':'1.0.0'}}"
      })
  void aReplyWhoseOnlyAppIsUnknownGetsAWarning(String reply) throws IOException {
    service.start().answer(CatalogServer.ok(reply.replace('\'', '"')));

    assertThat(service.plan()).isEmpty();
    assertThat(service.log.toString(UTF_8)).contains("warning:", "HMS");
  }

  private Plan planWith(String app, String version, String more) throws IOException {
    String reply =
        "{'targets':[{'AppCode':'HSM','TargetVersion':'1.10.0','downloadURL':'/a'},{'AppCode':'%s','TargetVersion':'%s','downloadURL':'/b'%s}]}"
            .formatted(app, version, more == null ? "" : more);
    service.start().answer(CatalogServer.ok(reply.replace('\'', '"')));
    return service.plan(INSTALLED);
  }
}
