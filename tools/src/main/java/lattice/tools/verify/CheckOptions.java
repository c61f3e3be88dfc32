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

/** The options that tell the check of a folder what its devices are like. */
public final class CheckOptions {
  @Option(
      names = "--trust-key",
      paramLabel = "PEM",
      description = "For the check of the folder: a key that devices were made with; repeatable.")
  private List<Path> keyFiles = new ArrayList<>();

  @Option(
      names = "--threshold",
      paramLabel = "N",
      description = "How many of those they demand. Default: 1.")
  private @Nullable Integer threshold;

  @Option(
      names = "--oldest",
      paramLabel = "APP=V",
      description =
          "For the check: no device has an older version than this; repeatable. Default: 0.0.0.")
  private Map<App, Version> oldest = new EnumMap<>(App.class);

  /** It fails now for options that are wrong, and reads the folder only when it is asked. */
  public FolderCheck of(Path folder) {
    return new FolderCheck(
        folder, UserFiles.trustedKeys(keyFiles, Optional.ofNullable(threshold)), oldest);
  }
}
