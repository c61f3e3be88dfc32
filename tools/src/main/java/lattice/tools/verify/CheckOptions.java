package lattice.tools.verify;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import lattice.mailbox.cli.UserFiles;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Version;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The options that describe the devices in the field, for the check of a release folder. */
public final class CheckOptions {
  @Option(
      names = "--trust-key",
      paramLabel = "PEM",
      description =
          "A public key that devices trust when they leave the factory, used to check the folder. Repeat the option for more keys.")
  private List<Path> keyFiles = new ArrayList<>();

  @Option(
      names = "--threshold",
      paramLabel = "N",
      description = "How many of those keys devices require on a release. Default: 1.")
  private @Nullable Integer threshold;

  @Option(
      names = "--oldest",
      paramLabel = "APP=V",
      description =
          "The oldest version of an app that any device runs, such as HSM=0.12.0, used to check the folder. Give it once for each app. Default: 0.0.0.")
  private Map<App, Version> oldest = new EnumMap<>(App.class);

  /** Fails at once for invalid options. The folder is not read until the check runs. */
  public FolderCheck of(Path folder) {
    return new FolderCheck(
        folder, UserFiles.trustedKeys(keyFiles, Optional.ofNullable(threshold)), oldest);
  }
}
