package lattice.tools.system;

import java.io.IOException;
import org.junit.jupiter.api.BeforeEach;

/** The ground of the tests of an installation of their own, in {@code app}, with no archives. */
abstract class InstalledTest extends SystemTest {
  static final String UPDATER = "app/bin/gce-updater";

  /** Java 17 archives only its own classes if the path of a jar has a space. */
  @Override
  String folderName() {
    return "plain";
  }

  @BeforeEach
  void install() throws IOException {
    unpackDistribution("app");
    bench.setVariable("LATTICE_NO_CDS", "1");
  }
}
