package lattice.tools.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.util.List;
import java.util.OptionalInt;
import lattice.gce.fetch.Artifact;
import lattice.gce.source.catalog.ReleaseIndex;
import lattice.mailbox.bytes.Sha256;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The catalog commands warn of the mistakes that would stop a whole fleet from updating. */
@Tag("slow")
class PublishIT extends SystemTest {
  private static final String PUBLISH = "lattice-tools catalog publish releases image --app ";
  private static final String VERIFY = "lattice-tools catalog verify releases --trust-key old.pub";

  @BeforeEach
  void makeKeys() throws IOException {
    write("image", 100);
    run(0, "lattice-tools keygen old");
    run(0, "lattice-tools keygen new");
  }

  @Test
  void neverDropsASignatureAndWarnsOfAMissingOne() throws IOException {
    assertThat(run(0, PUBLISH + "HSM --version 1.0.0")).hasLineCount(1);
    assertThat(run(0, PUBLISH + "HSM --version 1.0.0 --key old.key")).hasLineCount(1);
    run(0, PUBLISH + "HSM --version 1.0.0 --key new.key");
    run(0, PUBLISH + "HSM --version 1.0.0");
    run(0, VERIFY + " --trust-key new.pub --threshold 2");

    run(2, PUBLISH + "HSM --version 1.0.0 --key old.key --requires 0.0.0");
    assertThat(run(0, PUBLISH + "HSM --version 2.0.0")).contains("HSM 2.0.0 is not signed");
    assertThat(run(4, VERIFY)).contains("catalog sign releases --app HSM --version 2.0.0");
  }

  @Test
  void warnsOfTheWrongSealKeyAndOfADamagedArtifact() throws IOException {
    run(0, PUBLISH + "HSM --version 1.0.0 --key old.key");
    run(0, "lattice-tools catalog seal releases --key old.key");
    run(0, VERIFY + " --seal-key old.pub");
    run(4, VERIFY + " --seal-key new.pub");
    shell(0, "printf xxxx | dd of=$(echo releases/*.bin) conv=notrunc status=none");

    assertThat(run(0, "lattice-tools catalog seal releases --key new.key"))
        .contains("will refuse this one", "is damaged");
    assertThat(run(4, VERIFY)).contains("HSM 1.0.0", "damaged");
  }

  @Test
  void namesTheDevicesThatAChangeOfKeysStrandsUntilTheAdviceIsFollowed() throws IOException {
    run(0, PUBLISH + "GCE --version 1.0.0 --key old.key");
    run(0, PUBLISH + "HSM --version 3.0.0 --key old.key");

    assertThat(
            run(
                0,
                PUBLISH
                    + "HSM --version 2.0.0 --key old.key --new-trust-key new.pub --trust-key old.pub"))
        .contains("are stranded", "--app HSM --version 3.0.0", "--app GCE --version 1.0.0");
    run(0, "lattice-tools catalog sign releases --app HSM --version 3.0.0 --key new.key");
    run(0, "lattice-tools catalog sign releases --app GCE --version 1.0.0 --key new.key");
    run(0, VERIFY);

    run(0, "lattice-tools catalog promote releases stable --app HSM --version 3.0.0");
    assertThat(ReleaseIndex.read(bench.folder().resolve("stable")).releases())
        .map(release -> release.manifest().name())
        .containsExactly("HSM 2.0.0", "HSM 3.0.0");
  }

  @Test
  void aWithdrawnPrerequisiteCanBeBroughtBack() throws IOException {
    run(0, PUBLISH + "HSM --version 1.0.0 --key old.key");
    run(0, PUBLISH + "HSM --version 2.0.0 --key old.key --requires 1.0.0");

    assertThat(run(0, "lattice-tools catalog withdraw releases --app HSM --version 1.0.0"))
        .contains("are stranded", "catalog promote");
    run(4, VERIFY);
    run(0, "lattice-tools catalog promote releases/withdrawn releases --app HSM --version 1.0.0");
    run(0, VERIFY);
  }

  @Test
  void promotesAHaltedReleaseOnlyIfItIsToldTo() throws IOException {
    run(0, PUBLISH + "HSM --version 1.0.0 --rollout 0");
    String promote = "lattice-tools catalog promote releases stable --app HSM --version 1.0.0";

    run(2, promote);
    assertThat(bench.folder().resolve("stable/catalog.json")).doesNotExist();
    run(0, promote + " --rollout 5");
  }

  @ParameterizedTest
  @CsvSource({"false, exited with 1", "echo, 64 bytes", "head -c 64 image, not that key's"})
  void publishesNothingIfTheSignCommandFails(String command, String cause) throws IOException {
    writeScript("sign", command);

    assertThat(run(2, PUBLISH + "HSM --version 1.0.0 --signer old.pub --sign-command ./sign"))
        .contains(cause);
    assertThat(bench.folder().resolve("releases")).doesNotExist();
  }

  /** The data is linked for RAM and stored in flash. */
  @ParameterizedTest
  @CsvSource({
    "arm-none-eabi-, ''",
    "arm-none-eabi-, -mbig-endian",
    "'', -static -fno-pic -Xlinker --build-id=none"
  })
  void publishesWhatObjcopyMakesOfEachFormat(String prefix, String options) throws IOException {
    needs(find(prefix + "gcc").isPresent(), prefix + "gcc");
    shell(
        0,
        """
        set -e
        echo 'int a[99] = {7}, b; const char c[70000] = "c"; void _start(void) { a[b] = c[b]; }' >a.c
        echo 'SECTIONS { .text 0x800ff00 : { *(.text*) } .rodata ALIGN(256) : { *(.rodata* .eh_frame) }
          .data 0x20000000 : AT(ADDR(.rodata) + SIZEOF(.rodata) + 16) { *(.data*) } .bss : { *(.bss*) } }' >a.ld
        %1$sgcc -g -nostdlib -T a.ld %2$s a.c -o a.elf
        for format in binary ihex srec; do %1$sobjcopy -O $format a.elf a.$format; done
        """
            .formatted(prefix, options));
    Sha256 expected = Artifact.of(bench.folder().resolve("a.binary")).sha256();

    for (String format : List.of("elf", "ihex", "srec")) {
      assertThat(
              run(
                  0,
                  "lattice-tools catalog publish %1$s a.%1$s --app HSM --version 1.0.0"
                      .formatted(format)))
          .contains("0x0800ff00");
      assertThat(
              ReleaseIndex.read(bench.folder().resolve(format))
                  .releases()
                  .get(0)
                  .manifest()
                  .sha256())
          .isEqualTo(expected);
    }
  }

  @Test
  void aRolloutCanBeHaltedOnAFullDisk() throws IOException {
    Files.createDirectory(bench.folder().resolve("releases"));
    needs(
        start("mount -t tmpfs -o size=1m tmpfs releases")
            .awaitExit(LIMIT)
            .equals(OptionalInt.of(0)),
        "the right to mount a tmpfs");
    try {
      run(0, PUBLISH + "HSM --version 1.0.0");
      write("image", 2_000_000);
      assertThat(run(6, PUBLISH + "HSM --version 2.0.0")).contains("nothing is published");
      assertThat(bench.folder().resolve("releases")).isDirectoryNotContaining("glob:**.new");
      shell(1, "cat /dev/zero >releases/other");

      run(0, "lattice-tools catalog rollout releases 0 --app HSM --version 1.0.0");
      run(0, "lattice-tools catalog seal releases --key old.key");
      run(0, "lattice-tools catalog withdraw releases --app HSM --version 1.0.0");
    } finally {
      run(0, "umount -l releases");
    }
  }
}
