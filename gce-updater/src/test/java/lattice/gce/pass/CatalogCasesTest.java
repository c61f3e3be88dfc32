package lattice.gce.pass;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.io.InputStream;
import java.util.EnumMap;
import java.util.Map;
import java.util.stream.Stream;
import lattice.gce.source.Inventory;
import lattice.gce.source.Target;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.host.Failure;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Version;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.TestFactory;

/** Every case of catalog-cases.json, over HTTP. */
class CatalogCasesTest {
  @TestFactory
  Stream<DynamicTest> plansOrRefusesEachReply() throws IOException {
    try (InputStream in = getClass().getResourceAsStream("/catalog-cases.json")) {
      return Json.array(Json.parse(in.readAllBytes()), "cases").stream()
          .map(each -> DynamicTest.dynamicTest(Json.text(each, "name"), () -> check(each)));
    }
  }

  private static void check(JsonNode example) throws IOException {
    try (var service = new CatalogServer().start()) {
      service.answer(
          CatalogServer.ok(
              Json.compact(example.get("reply"))
                  .replace("http://catalog.test/", service.url("/"))));
      Map<App, Version> installed = new EnumMap<>(App.class);
      example
          .get("installed")
          .properties()
          .forEach(
              app ->
                  installed.put(App.parse(app.getKey()), Version.parse(app.getValue().asText())));
      var inquiry = new SourceQuery(service.catalog(), service.retry, service.report);

      if (example.has("plan")) {
        assertThat(inquiry.plan(Inventory.of(installed)).steps())
            .map(Target::name)
            .isEqualTo(example.get("plan").valueStream().map(JsonNode::asText).toList());
      } else {
        assertThatThrownBy(() -> inquiry.plan(Inventory.of(installed)))
            .isInstanceOfSatisfying(
                Failure.class, failure -> assertThat(failure.kind().exitCode()).isEqualTo(3))
            .hasMessageContaining(Json.text(example, "refusalMentions"));
      }
    }
  }
}
