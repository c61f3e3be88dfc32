package lattice.gce.cli;

import java.nio.file.Path;
import java.util.HashSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** The option that names the configuration file, which {@link Configuration} acts on. */
@Command
final class ConfigOption {
  @Option(
      names = "--config",
      paramLabel = "FILE",
      description = {
        "Options of 'run', as 'option = value' lines.",
        "Default: gce-updater.conf in the home, if it is there."
      })
  @Nullable Path file;

  private final Set<String> fromHomeFile = new HashSet<>();

  /**
   * The long names, with "--", of the options whose values came from the home's own file, and not
   * from a flag, a variable or a file that {@code --config} names.
   */
  Set<String> fromHomeFile() {
    return Set.copyOf(fromHomeFile);
  }

  void tookFromHomeFile(String option) {
    fromHomeFile.add(option);
  }
}
