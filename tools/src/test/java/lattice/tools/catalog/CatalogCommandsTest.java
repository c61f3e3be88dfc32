package lattice.tools.catalog;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import lattice.gce.source.catalog.Published;
import lattice.gce.source.catalog.ReleaseIndex;
import lattice.mailbox.cli.Program.Action;
import lattice.mailbox.release.Hardware;
import lattice.mailbox.release.SigningKey;
import lattice.mailbox.release.Version;
import lattice.mailbox.terminal.Terminal;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import picocli.CommandLine;

/** The commands that change a release folder, run in this process. "~" is the scratch folder. */
class CatalogCommandsTest {
  private static final String PUBLISH = "publish ~/beta ~/image --app ";
  private static final String SIGN = "sign ~/beta --app HSM --version 1.0.0 --signer ~/new.pub";

  @TempDir Path scratch;

  @BeforeEach
  void makeKeys() throws IOException {
    Files.writeString(scratch.resolve("image"), "image");
    for (String name : List.of("old", "new")) {
      SigningKey key = SigningKey.generate(new Random(name.hashCode()));
      Files.writeString(scratch.resolve(name + ".key"), key.toPem());
      Files.writeString(scratch.resolve(name + ".pub"), key.publicKey().toPem());
    }
  }

  @Test
  void promotesAChangeOfKeysOnlyWithAGceReleaseThatNeedsIt() throws IOException {
    run(PUBLISH + "HSM --version 1.0.0 --key ~/old.key --new-trust-key ~/new.pub");
    run(PUBLISH + "GCE --version 1.0.0 --key ~/old.key --key ~/new.key");
    run(PUBLISH + "GCE --version 2.0.0 --key ~/new.key");

    run("promote ~/beta ~/stable --app GCE --version 1.0.0");
    assertThat(releasesIn("stable")).map(Published::name).containsExactly("GCE 1.0.0");

    run("promote ~/beta ~/stable --app GCE --version 2.0.0");
    assertThat(releasesIn("stable")).map(Published::name).contains("HSM 1.0.0");
  }

  @Test
  void promotingFromASignersCopyMergesTheSignatures() throws IOException {
    run(PUBLISH + "HSM --version 1.0.0 --key ~/old.key --rollout 5");
    run("publish ~/copy ~/image --app HSM --version 1.0.0 --key ~/new.key");

    run("promote ~/copy ~/beta --app HSM --version 1.0.0");

    Published merged = releasesIn("beta").get(0);
    assertThat(SignedRelease.of(merged, List.of()).signers()).hasSize(2);
    assertThat(merged.rollout()).isEqualTo(5);
  }

  @Test
  void aDamagedEnvelopeIsNeitherPromotedNorSignedAsIfItWereUnsigned() throws IOException {
    run(PUBLISH + "HSM --version 1.0.0 --key ~/old.key");
    Path index = scratch.resolve("beta/catalog.json");
    Files.writeString(index, Files.readString(index).replace("\"eyJ", "\"!yJ"));

    for (String command :
        List.of(
            "promote ~/beta ~/stable --app HSM --version 1.0.0",
            "sign ~/beta --app HSM --version 1.0.0 --key ~/new.key")) {
      assertThatThrownBy(() -> run(command)).hasMessageContaining("the envelope of HSM 1.0.0");
    }
  }

  @Test
  void keepsAWithdrawnPrerequisiteThatOnlySomeHardwareNeeds() throws IOException {
    run(PUBLISH + "HSM --version 1.0.0 --hardware rev-a");
    run(PUBLISH + "HSM --version 1.1.0");
    run(PUBLISH + "HSM --version 2.0.0 --requires 1.0.0");

    run("withdraw ~/beta --app HSM --version 1.1.0");
    run("promote ~/beta/withdrawn ~/beta --app HSM --version 1.1.0");

    assertThat(releasesIn("beta")).hasSize(3);
  }

  @Test
  void warnsIfAWithdrawnVersionComesBackWithOtherContents() throws IOException {
    String promote = "promote ~/beta ~/stable --app HSM --version 1.0.0";
    run(PUBLISH + "HSM --version 1.0.0");
    run(promote);
    run("withdraw ~/beta --app HSM --version 1.0.0");
    run("withdraw ~/stable --app HSM --version 1.0.0");
    Files.writeString(scratch.resolve("image"), "another");

    assertThat(run(PUBLISH + "HSM --version 1.0.0")).contains("other contents");
    assertThat(run(promote)).contains("other contents");
  }

  @Test
  void theListOfWithdrawnReleasesStaysReadable() throws IOException {
    run(PUBLISH + "HSM --version 1.0.0 --key ~/old.key --new-trust-key ~/new.pub");
    run(PUBLISH + "GCE --version 1.0.0");
    Published gone = releasesIn("beta").get(1);
    int overhead = new ReleaseIndex(List.of(gone)).toBytes().length;
    var padded =
        new Published(
            gone.manifest(), gone.file(), "A".repeat(ReleaseIndex.MAX_BYTES - overhead), 100);
    Path withdrawn = Files.createDirectory(scratch.resolve("beta/withdrawn"));
    Files.write(withdrawn.resolve(ReleaseIndex.FILE), new ReleaseIndex(List.of(padded)).toBytes());

    run("withdraw ~/beta --app HSM --version 1.0.0");

    assertThat(releasesIn("beta/withdrawn")).map(Published::name).containsExactly("HSM 1.0.0");
  }

  @Test
  void stopsASignCommandThatWritesTooMuch() throws IOException {
    run(PUBLISH + "HSM --version 1.0.0");

    assertThatThrownBy(() -> run(SIGN, "--sign-command", "head -c 9999999 /dev/zero"))
        .hasMessageContaining("more than 1024 bytes");
  }

  /** The command stands for another publisher, who halts the release and signs it meanwhile. */
  @Test
  void keepsWhatChangedWhileTheSignCommandRan() throws IOException {
    run(PUBLISH + "HSM --version 1.0.0");
    run("publish ~/later ~/image --app HSM --version 1.0.0 --key ~/old.key --rollout 0");
    SignedRelease unsigned = SignedRelease.of(releasesIn("beta").get(0), List.of());
    SigningKey key = SigningKey.fromPem(Files.readString(scratch.resolve("new.key")));
    Files.write(
        scratch.resolve("signature"),
        key.sign(unsigned.envelope().toDsse().signedBytes()).toArray());

    run(SIGN, "--sign-command", "cp ~/later/catalog.json ~/beta; cat ~/signature");

    Published signed = releasesIn("beta").get(0);
    assertThat(SignedRelease.of(signed, List.of()).signers()).hasSize(2);
    assertThat(signed.rollout()).isZero();
  }

  private List<Published> releasesIn(String folder) {
    return ReleaseIndex.read(scratch.resolve(folder)).releases();
  }

  private String run(String words, String... more) throws IOException {
    String[] arguments =
        Stream.concat(Stream.of(words.split(" ")).skip(1), Stream.of(more))
            .map(word -> word.replace("~", scratch.toString()))
            .toArray(String[]::new);
    var output = new ByteArrayOutputStream();
    var terminal = new Terminal(output, output, false);
    Action command =
        switch (words.substring(0, words.indexOf(' '))) {
          case "publish" -> new PublishCommand(terminal);
          case "promote" -> new PromoteCommand(terminal);
          case "sign" -> new SignCommand(terminal);
          case "withdraw" -> new WithdrawCommand(terminal);
          default -> throw new IllegalArgumentException(words);
        };
    new CommandLine(command)
        .registerConverter(Version.class, Version::parse)
        .registerConverter(Hardware.class, Hardware::new)
        .parseArgs(arguments);
    command.run();
    return output.toString(UTF_8);
  }
}
