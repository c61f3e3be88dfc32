package lattice.tools.keygen;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.security.SecureRandom;
import java.util.List;
import lattice.gce.state.Disk;
import lattice.mailbox.cli.Program.Action;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.release.SigningKey;
import lattice.mailbox.terminal.Terminal;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

/** {@code lattice-tools keygen}. */
@Command(
    name = "keygen",
    description =
        "Generates an Ed25519 key pair as PEM files: NAME.key signs releases, and NAME.pub is for --trust-key.",
    footer = "  lattice-tools keygen release")
public final class KeygenCommand implements Action {
  @Parameters(
      arity = "0..1",
      paramLabel = "NAME",
      description = "The path of the two files, without the extension. Default: release.")
  private String name = "release";

  @Override
  public void run() throws IOException {
    Path privateFile = Path.of(name + ".key");
    Path publicFile = Path.of(name + ".pub");
    for (Path file : List.of(privateFile, publicFile)) {
      if (Files.exists(file, LinkOption.NOFOLLOW_LINKS)) {
        throw Kind.USAGE.because(
            file + " exists already, and a key is never overwritten; give another NAME");
      }
    }
    SigningKey key = SigningKey.generate(new SecureRandom());
    Files.createFile(
        privateFile,
        PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rw-------")));
    Files.writeString(privateFile, key.toPem());
    Disk.REAL.sync(privateFile);
    Disk.REAL.write(
        publicFile,
        key.publicKey().toPem().getBytes(UTF_8)); // this also syncs the folder of both files
    Terminal.standard().result("Wrote " + privateFile + " (keep it secret) and " + publicFile);
  }
}
