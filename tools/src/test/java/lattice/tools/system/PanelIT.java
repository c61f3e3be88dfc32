package lattice.tools.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import lattice.tools.process.Child;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** The panel's page. The tests proper are in src/test/sdk/browser. */
class PanelIT extends NodeTest {
  @Test
  void allJavaScriptPassesEslintAndThePagePassesTsc() throws IOException {
    npm("run", "lint");
  }

  @Test
  @Tag("slow")
  void worksInChromium() throws IOException {
    needs(find("chromium").isPresent(), "Chromium");
    bench.setVariable("CHROMIUM", find("chromium").orElseThrow().toString());

    Child suite =
        bench.start("node", "--test-reporter=tap", SDK.resolve("browser/panel.mjs").toString());

    assertThat(suite.awaitExit(LIMIT.multipliedBy(3))).as(suite.output()).hasValue(0);
    assertThat(suite.output()).containsPattern("# pass [1-9]").contains("# fail 0");
  }
}
