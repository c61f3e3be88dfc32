package lattice.hsm.host;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Optional;
import java.util.Random;
import java.util.function.Consumer;
import lattice.hsm.board.Flash;
import lattice.hsm.board.FlashLayout;
import lattice.hsm.boot.BootStore;
import lattice.hsm.machine.NorFlash;
import lattice.hsm.smp.Mcuboot;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.host.Home;
import lattice.mailbox.release.Hardware;

/** The flash as a memory-mapped file, so that every write survives when the process is killed. */
record FlashFile(Path path) {
  static FlashFile in(Home home) {
    return new FlashFile(home.hsm().resolve("flash.bin"));
  }

  /** The SMP chip has a flash file of its own, because its layout differs. */
  static FlashFile ofSmp(Home home) {
    return new FlashFile(home.hsm().resolve("smp-flash.bin"));
  }

  boolean exists() {
    return Files.exists(path);
  }

  /**
   * Builds the flash in memory and renames its file into place, so a crash leaves no partial
   * device.
   */
  void create(int slotBytes, Optional<Hardware> hardware, Consumer<FlashLayout> provision) {
    NorFlash flash = NorFlash.blank(FlashLayout.flashBytes(slotBytes), new Random());
    provision.accept(FlashLayout.format(flash, slotBytes, hardware));
    save(flash);
  }

  void save(NorFlash flash) {
    Path draft = path.resolveSibling(path.getFileName() + ".new");
    try {
      Files.deleteIfExists(draft);
      Files.createFile(
          draft,
          PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rw-------")));
      Files.write(draft, flash.read(0, flash.size()), StandardOpenOption.SYNC);
      Files.move(draft, path, StandardCopyOption.ATOMIC_MOVE);
    } catch (IOException e) {
      throw Kind.STORAGE.because("cannot write the " + flash.size() + " bytes of " + path, e);
    }
  }

  NorFlash open() {
    return open(flash -> new BootStore(new FlashLayout(flash)));
  }

  NorFlash openForSmp() {
    return open(
        flash -> {
          if (flash.size() < Mcuboot.flashBytes(2 * Flash.SECTOR_BYTES)
              || flash.size() % (2 * Flash.SECTOR_BYTES) != 0) {
            throw new MalformedException(
                "its size of " + flash.size() + " bytes does not match the flash of an SMP chip");
          }
          new Mcuboot(flash);
        });
  }

  /** {@code check} must throw {@link MalformedException} if the contents cannot be used. */
  private NorFlash open(Consumer<NorFlash> check) {
    try (var file = FileChannel.open(path, StandardOpenOption.READ, StandardOpenOption.WRITE)) {
      long size = Math.min(file.size(), Integer.MAX_VALUE);
      var flash = new NorFlash(file.map(FileChannel.MapMode.READ_WRITE, 0, size), new Random());
      check.accept(flash);
      return flash;
    } catch (IOException e) {
      throw Kind.STORAGE.because("cannot open " + path, e);
    } catch (MalformedException e) {
      throw Kind.STORAGE.because(
          "cannot use %s: %s; restore it, or move it away to start as a new device"
              .formatted(path, e.getMessage()));
    }
  }
}
