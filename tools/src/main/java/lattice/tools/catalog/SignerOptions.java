package lattice.tools.catalog;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.lang.ProcessBuilder.Redirect;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.concurrent.TimeUnit;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.cli.KeyFile;
import lattice.mailbox.host.Durations;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.host.StoppedException;
import lattice.mailbox.release.PublicKey;
import lattice.mailbox.release.Signer;
import lattice.mailbox.release.SigningKey;
import picocli.CommandLine.Option;

/** The options that say who signs: keys in files, and commands that reach a token or a KMS. */
final class SignerOptions {
  @Option(
      names = "--key",
      paramLabel = "PEM",
      description = "A private key to sign with. Repeat the option for more keys.")
  private List<Path> keyFiles = new ArrayList<>();

  @Option(
      names = "--signer",
      paramLabel = "PEM",
      description =
          "The public key that belongs to a --sign-command. Give one for each command, in the same order.")
  private List<Path> signerFiles = new ArrayList<>();

  @Option(
      names = "--sign-command",
      paramLabel = "CMD",
      description =
          "A shell command that signs with a hardware token or a KMS. It reads the bytes to sign, and writes their Ed25519 signature, raw or in base64.")
  private List<String> commands = new ArrayList<>();

  boolean isEmpty() {
    return keyFiles.isEmpty() && signerFiles.isEmpty() && commands.isEmpty();
  }

  /** {@code what} names a key's role, such as "the seal key". */
  List<Signer> signers(String what) {
    if (signerFiles.size() != commands.size()) {
      throw Kind.USAGE.because(
          "give one --signer for each --sign-command; there are %d and %d"
              .formatted(signerFiles.size(), commands.size()));
    }
    List<Signer> signers = new ArrayList<>();
    keyFiles.forEach(
        file -> signers.add(KeyFile.SIGNING_KEY.read(file, what, SigningKey::fromPem)));
    for (int index = 0; index < commands.size(); index++) {
      Path file = signerFiles.get(index);
      List<PublicKey> keys = KeyFile.PUBLIC_KEY.read(file, "the signer", PublicKey::fromPem);
      if (keys.size() != 1) {
        throw Kind.USAGE.because("--signer takes one key, and " + file + " has " + keys.size());
      }
      signers.add(new CommandSigner(keys.get(0), file, commands.get(index)));
    }
    return signers;
  }

  /** Like {@link #signers}, but fails if none was given. */
  List<Signer> required(String what) {
    if (isEmpty()) {
      throw Kind.USAGE.because("give --key, or --signer and --sign-command");
    }
    return signers(what);
  }

  /**
   * Signs with a shell command. The command inherits standard error, for its prompts and errors.
   */
  private record CommandSigner(PublicKey publicKey, Path keyFile, String command)
      implements Signer {
    /** A person may have to type a PIN, or touch a token. */
    private static final Duration LIMIT = Duration.ofMinutes(5);

    private static final Duration POLL = Duration.ofMillis(50);
    private static final int SIGNATURE_BYTES = 64;
    private static final int MAX_OUTPUT_BYTES = 1024;
    private static final String EXPECTED =
        "; it must write a signature of 64 bytes, raw or in base64";

    @Override
    public Bytes sign(byte[] message) {
      byte[] output;
      try {
        output = run(message);
      } catch (IOException e) {
        throw Kind.STORAGE.because("cannot run the sign command of " + keyFile, e);
      }
      Bytes signature = Bytes.of(output.length == SIGNATURE_BYTES ? output : decode(output));
      if (signature.size() != SIGNATURE_BYTES) {
        throw refuse("wrote " + output.length + " bytes" + EXPECTED);
      } else if (!publicKey.signed(message, signature)) {
        throw refuse(
            "wrote a signature that is not that key's; it must sign its input with pure Ed25519, without hashing it first");
      }
      return signature;
    }

    /**
     * The input is a file and not a pipe, since some tools must know its size before they read it.
     */
    private byte[] run(byte[] message) throws IOException {
      Path input = Files.write(Files.createTempFile("lattice-", ".to-sign"), message);
      try {
        Process process =
            new ProcessBuilder("sh", "-c", command)
                .redirectInput(input.toFile())
                .redirectError(Redirect.INHERIT)
                .start();
        try {
          return outputOf(process);
        } finally {
          List<ProcessHandle> descendants = process.descendants().toList();
          process.destroyForcibly();
          descendants.forEach(ProcessHandle::destroyForcibly);
        }
      } catch (InterruptedException e) {
        throw new StoppedException();
      } finally {
        Files.deleteIfExists(input);
      }
    }

    /** Never waits for the end of the output, since the command may leave an agent running. */
    private byte[] outputOf(Process process) throws IOException, InterruptedException {
      InputStream output = process.getInputStream();
      long start = System.nanoTime();
      while (!process.waitFor(POLL.toMillis(), TimeUnit.MILLISECONDS)) {
        if (output.available() > MAX_OUTPUT_BYTES) {
          throw refuse("wrote more than " + MAX_OUTPUT_BYTES + " bytes" + EXPECTED);
        } else if (System.nanoTime() - start > LIMIT.toNanos()) {
          throw refuse("did not end in " + Durations.format(LIMIT));
        }
      }
      if (process.exitValue() != 0) {
        throw refuse("exited with " + process.exitValue());
      }
      return output.readNBytes(output.available());
    }

    private static byte[] decode(byte[] text) {
      try {
        return Base64.getDecoder()
            .decode(
                new String(text, UTF_8).replaceAll("\\s", "").replace('-', '+').replace('_', '/'));
      } catch (IllegalArgumentException e) {
        return new byte[0];
      }
    }

    private Failure refuse(String what) {
      return Kind.USAGE.because("nothing is signed: the sign command of " + keyFile + " " + what);
    }
  }
}
