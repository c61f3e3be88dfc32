package lattice.tools.hsm;

import lattice.mailbox.cli.Subcommands;
import lattice.tools.conform.ConformCommand;
import picocli.CommandLine.Command;

/** {@code lattice-tools hsm}. */
@Command(
    name = "hsm",
    description = "Talks to the HSM over the mailbox.",
    footer = "  lattice-tools hsm version")
@Subcommands({
  VersionCommand.class,
  HsmStatusCommand.class,
  PushCommand.class,
  ConformCommand.class
})
public final class HsmCommand {}
