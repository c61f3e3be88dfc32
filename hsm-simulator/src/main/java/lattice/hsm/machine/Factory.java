package lattice.hsm.machine;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Optional;
import lattice.hsm.board.Flash;
import lattice.hsm.board.FlashLayout;
import lattice.hsm.boot.BootRecord;
import lattice.hsm.boot.BootStore;
import lattice.hsm.wallet.Wallet;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.TrustedKeys;
import lattice.mailbox.release.Version;

/**
 * The operations that need a debug probe on the board: writing the first image and keys, and
 * setting any version.
 */
public final class Factory {
  private Factory() {}

  /** Gives a freshly formatted flash its first image and its keys. */
  public static void provision(FlashLayout flash, Version version, TrustedKeys keys) {
    Manifest image = writeImage(flash.slot(0), version);
    BootStore.provision(flash, new BootRecord(keys, 0, image, Optional.empty()));
  }

  /** Replaces the firmware, and moves the rollback floor with it. Keys and wallet data stay. */
  public static void setVersion(FlashLayout flash, Version version) {
    var store = new BootStore(flash);
    BootRecord old = store.record();
    flash.progress().erase(0);
    store.save(new BootRecord(old.keys(), old.confirmedSlot(), old.confirmed(), Optional.empty()));
    Manifest image = writeImage(flash.slot(old.spareSlot()), version);
    Wallet.rewriteFor(flash.wallet(), version);
    store.save(new BootRecord(old.keys(), old.spareSlot(), image, Optional.empty()));
  }

  private static Manifest writeImage(Flash slot, Version version) {
    byte[] image = ("Lattice HSM factory firmware " + version + "\n").getBytes(UTF_8);
    slot.rewrite(0, image);
    return Manifest.of(App.HSM, version, image.length, Sha256.of(image));
  }
}
