package lattice.tools.catalog;

import lattice.mailbox.cli.Subcommands;
import lattice.tools.upload.UploadCommand;
import lattice.tools.verify.VerifyCommand;
import picocli.CommandLine.Command;

/** {@code lattice-tools catalog}. */
@Command(
    name = "catalog",
    description = "Publishes, signs, verifies and serves the releases in a release folder.",
    footer = "  lattice-tools catalog list releases")
@Subcommands({
  PublishCommand.class,
  SignCommand.class,
  VerifyCommand.class,
  PromoteCommand.class,
  ListCommand.class,
  RolloutCommand.class,
  WithdrawCommand.class,
  SealCommand.class,
  UploadCommand.class,
  ServeCommand.class
})
public final class CatalogCommand {}
