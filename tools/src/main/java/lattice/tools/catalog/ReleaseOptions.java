package lattice.tools.catalog;

import java.nio.file.Path;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Version;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The words that name a release in a release folder. */
final class ReleaseOptions {
  @Parameters(index = "0", paramLabel = "DIR", description = "The release folder.")
  Path folder;

  @Option(
      names = "--app",
      required = true,
      paramLabel = "HSM|GCE",
      description = "Whose release it is.")
  App app;

  @Option(names = "--version", required = true, paramLabel = "V", description = "Its version.")
  Version version;
}
