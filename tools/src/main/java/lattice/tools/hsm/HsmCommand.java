package lattice.tools.hsm;

import lattice.mailbox.host.Subcommands;
import picocli.CommandLine.Command;

/** {@code lattice-tools hsm}. */
@Command(
    name = "hsm",
    description = "Talks to the HSM over the mailbox.",
    footer = "  lattice-tools hsm version")
@Subcommands({VersionCommand.class, SlotsCommand.class, PushCommand.class})
public final class HsmCommand {}
