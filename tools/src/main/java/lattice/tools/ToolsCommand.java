package lattice.tools;

import lattice.mailbox.cli.Program;
import lattice.mailbox.cli.Subcommands;
import lattice.tools.bench.BenchCommand;
import lattice.tools.catalog.CatalogCommand;
import lattice.tools.chaos.ChaosCommand;
import lattice.tools.demo.DemoCommand;
import lattice.tools.hsm.HsmCommand;
import lattice.tools.keygen.KeygenCommand;
import lattice.tools.panel.PanelCommand;
import lattice.tools.probe.FaultCommand;
import lattice.tools.probe.ScreenCommand;
import lattice.tools.probe.TraceCommand;
import lattice.tools.wire.WireCommand;
import picocli.CommandLine.Command;

/** The {@code lattice-tools} program. */
@Command(
    name = "lattice-tools",
    description =
        "Publishes releases for a Lattice1, inspects its HSM, and injects faults into a simulated one.",
    footer = "  lattice-tools demo")
@Subcommands({
  DemoCommand.class,
  PanelCommand.class,
  HsmCommand.class,
  FaultCommand.class,
  TraceCommand.class,
  ScreenCommand.class,
  WireCommand.class,
  KeygenCommand.class,
  CatalogCommand.class,
  ChaosCommand.class,
  BenchCommand.class
})
public final class ToolsCommand {
  public static void main(String[] args) {
    Program.main(() -> Program.parser(new ToolsCommand(), args).parseArgs(args));
  }
}
