package lattice.tools.hsm;

import lattice.mailbox.cli.Subcommands;
import lattice.tools.conform.ConformCommand;
import picocli.CommandLine.Command;

/** {@code lattice-tools hsm}. */
@Command(
    name = "hsm",
    description = "Queries, updates or tests the HSM directly, without a catalog.",
    footer = "  lattice-tools hsm version")
@Subcommands({
  VersionCommand.class,
  HsmStatusCommand.class,
  PushCommand.class,
  ConformCommand.class
})
public final class HsmCommand {}
