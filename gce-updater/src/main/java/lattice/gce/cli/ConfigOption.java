package lattice.gce.cli;

import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** The option that names the configuration file, which {@link Configuration} acts on. */
@Command
final class ConfigOption {
  @Option(
      names = "--config",
      paramLabel = "FILE",
      description =
          "Settings as 'option = value' lines. Default: HOME/gce-updater.conf, if it exists.")
  @Nullable Path file;
}
