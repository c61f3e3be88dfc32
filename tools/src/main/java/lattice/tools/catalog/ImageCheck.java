package lattice.tools.catalog;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.cli.UserFiles;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.message.Status;
import lattice.mailbox.release.Version;
import lattice.mailbox.smp.McubootImage;

/** What is checked of an HSM's image before it is published or pushed. */
public final class ImageCheck {
  private ImageCheck() {}

  public static void requireMcuboot(Path file, byte[] image, Version version) {
    try {
      McubootImage.ofRelease(image, version);
    } catch (MalformedException e) {
      throw Kind.USAGE.because("cannot use " + file + " as HSM " + version, e);
    }
  }

  /** A file that begins as an MCUboot image must be a sound one. */
  static void ifMcuboot(Path file, Version version) throws IOException {
    try (InputStream in = Files.newInputStream(file)) {
      if (McubootImage.hasMagic(in.readNBytes(Integer.BYTES))) {
        requireMcuboot(file, UserFiles.read(file, "the image", Status.MAX_SLOT_BYTES), version);
      }
    }
  }
}
