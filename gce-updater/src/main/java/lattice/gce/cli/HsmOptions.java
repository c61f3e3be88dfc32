package lattice.gce.cli;

import java.time.Duration;
import java.util.Optional;
import java.util.Random;
import lattice.gce.hsm.smp.SmpHsm;
import lattice.gce.report.Reporter;
import lattice.gce.state.Disk;
import lattice.mailbox.cli.MailboxOptions;
import lattice.mailbox.client.PortLine;
import lattice.mailbox.host.Environment;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.release.Hardware;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The options that say where the HSM is, and which protocol it speaks. */
public final class HsmOptions {
  /** The protocols. */
  public enum Protocol {
    MAILBOX,
    SMP
  }

  @Mixin public MailboxOptions port = new MailboxOptions();

  @Option(
      names = "--protocol",
      paramLabel = "mailbox|smp",
      description =
          "The protocol that the HSM speaks. Use smp for a chip that runs MCUboot. Default: LATTICE_PROTOCOL, or mailbox.")
  private @Nullable Protocol protocol;

  public boolean speaksSmp() {
    if (protocol != null) {
      return protocol == Protocol.SMP;
    }
    String named = Environment.variable("LATTICE_PROTOCOL").orElse("mailbox");
    if (!named.matches("(?i)mailbox|smp")) {
      throw Kind.USAGE.because(
          "LATTICE_PROTOCOL must be mailbox or smp, and '" + named + "' is not");
    }
    return named.equalsIgnoreCase("smp");
  }

  /** A chip that runs MCUboot. {@code hardware} is the id that releases for it must name. */
  public SmpHsm smp(Duration patience, Optional<Hardware> hardware, Reporter report) {
    var setup =
        new SmpHsm.Setup(
            new PortLine(port::address), patience, port.home().gce(), Disk.REAL, hardware);
    return new SmpHsm(setup, new Random(), report);
  }
}
