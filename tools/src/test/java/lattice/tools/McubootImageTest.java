package lattice.tools;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.zip.ZipFile;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.release.Version;
import lattice.mailbox.smp.McubootImage;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Files that imgtool 2.4 made, read by us and by Nordic's library. */
class McubootImageTest {
  private static final Version VERSION = Version.parse("1.2.3");

  @TempDir static Path scratch;

  @BeforeAll
  static void unpackNordicsLibrary() throws IOException {
    try (var archive = new ZipFile("target/mcumgr.aar")) {
      Files.copy(
          archive.getInputStream(archive.getEntry("classes.jar")), scratch.resolve("classes.jar"));
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"plain", "signed", "padded", "padded-32", "encrypted"})
  void readsTheVersionAndHashThatNordicReads(String name) throws Exception {
    assertAgreesWithNordic(fixture(name));
  }

  @Test
  void buildsAnImageThatNordicReads() throws Exception {
    assertAgreesWithNordic(McubootImage.build(VERSION, VirtualHsm.noise(100, 1)));
  }

  @Test
  void takesABuildNumberALongerHashAndPadding() throws IOException {
    assertThat(McubootImage.ofRelease(fixture("plain"), VERSION).build()).isEqualTo(4);
    assertThat(McubootImage.ofRelease(fixture("sha512"), VERSION).hash().size()).isEqualTo(64);
    assertThat(McubootImage.ofRelease(fixture("padded"), VERSION).size())
        .isEqualTo(fixture("plain").length);
  }

  @ParameterizedTest
  @ValueSource(strings = {"confirmed", "confirmed-32"})
  void refusesATrailerThatSkipsTheTrial(String name) {
    assertThatThrownBy(() -> McubootImage.ofRelease(fixture(name), VERSION))
        .hasMessageContaining("--confirm");
  }

  @Test
  void refusesACompressedImage() {
    assertThatThrownBy(() -> McubootImage.ofRelease(fixture("compressed"), VERSION))
        .hasMessageContaining("--compression");
  }

  @Test
  void refusesAnotherVersion() {
    assertThatThrownBy(() -> McubootImage.ofRelease(fixture("plain"), Version.parse("1.2.4")))
        .hasMessageContaining("has the version 1.2.3");
  }

  @Test
  void refusesEveryCutAndEveryChangeOfTheHashedBytes() throws IOException {
    byte[] image = fixture("plain");
    for (int at = 0; at < image.length; at++) {
      byte[] cut = Arrays.copyOf(image, at);
      byte[] changed = image.clone();
      changed[at] ^= (byte) 0x80;
      assertThatThrownBy(() -> McubootImage.read(cut)).isInstanceOf(MalformedException.class);
      assertThatThrownBy(() -> McubootImage.read(changed)).isInstanceOf(MalformedException.class);
    }
  }

  private static void assertAgreesWithNordic(byte[] file) throws Exception {
    URL[] jar = {scratch.resolve("classes.jar").toUri().toURL()};
    try (var nordic = new URLClassLoader(jar, McubootImageTest.class.getClassLoader())) {
      Class<?> type = nordic.loadClass("io.runtime.mcumgr.image.McuMgrImage");
      Object theirs = type.getMethod("fromBytes", byte[].class).invoke(null, file);
      Object version = get(get(theirs, "getHeader"), "getVersion");
      McubootImage ours = McubootImage.ofRelease(file, VERSION);

      assertThat(ours.hash().toArray()).isEqualTo(get(theirs, "getHash"));
      assertThat(ours.version())
          .hasToString(
              get(version, "getMajor")
                  + "."
                  + get(version, "getMinor")
                  + "."
                  + get(version, "getRevision"));
    }
  }

  private static Object get(Object from, String method) throws ReflectiveOperationException {
    return from.getClass().getMethod(method).invoke(from);
  }

  private static byte[] fixture(String name) throws IOException {
    return Files.readAllBytes(Path.of("src/test/fixtures/smp/images", name + ".bin"));
  }
}
