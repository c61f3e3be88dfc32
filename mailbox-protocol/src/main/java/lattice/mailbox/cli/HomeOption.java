package lattice.mailbox.cli;

import java.nio.file.Path;
import lattice.mailbox.host.Home;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The option that says where state is kept. */
public final class HomeOption {
  @Option(
      names = "--home",
      paramLabel = "DIR",
      description = {
        "The home, which is the folder that holds all state.",
        "Default: LATTICE_HOME, or ~/.local/state/lattice."
      })
  private @Nullable Path home;

  public Home home() {
    return home == null ? Home.standard() : new Home(home);
  }
}
