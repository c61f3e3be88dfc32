package lattice.tools.chaos;

import java.util.Arrays;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import lattice.hsm.board.FlashLayout;
import lattice.hsm.board.WriteProtected;
import lattice.hsm.boot.BootRecord;
import lattice.hsm.boot.BootStore;
import lattice.hsm.machine.NorFlash;
import lattice.hsm.wallet.Wallet;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.message.Status;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Version;

/** Checks the promise for one HSM, and that its wallet's data never changes. */
final class HsmOracle extends Oracle {
  private static final Pattern RECEIVING = Pattern.compile("receiving HSM (\\S+) .*");

  private final Releases releases;
  private final NorFlash chip;
  private final FlashLayout flash;
  private final String walletInventory;
  private final byte[] factoryImage;
  private Optional<Version> passedTrial = Optional.empty();
  private long checkedOperations;
  private boolean isCorrupted;

  HsmOracle(Releases releases, NorFlash chip, Predicate<String> isWithdrawn) {
    super(App.HSM, isWithdrawn);
    this.releases = releases;
    this.chip = chip;
    this.flash = new FlashLayout(new WriteProtected(chip));
    this.walletInventory = Wallet.inventory(flash.wallet());
    this.factoryImage = flash.slot(0).read(0, (int) record().confirmed().size());
  }

  /**
   * A fault has damaged a slot, so a stored image may be corrupt. An image that boots must still be
   * intact.
   */
  void allowCorruption() {
    isCorrupted = true;
  }

  void sawConsoleLine(String line) {
    if (line.startsWith("booted")) {
      BootRecord record = record();
      int slot = record.stage() == Status.Stage.TRIAL ? record.spareSlot() : record.confirmedSlot();
      require(
          slotContains(slot, record.running().version()),
          "the HSM booted an image that nobody published");
    }
    Matcher receiving = RECEIVING.matcher(line);
    if (receiving.matches()) {
      sawInstallBegin(Version.parse(receiving.group(1)));
    }
    // An honest GCE sends only what it has verified, so a refusal means that the link changed it.
    require(isCorrupted || !line.startsWith("refused"), "the HSM " + line);
  }

  void check() {
    if (chip.operations() == checkedOperations) {
      return;
    }
    checkedOperations = chip.operations();
    BootRecord record = record();
    Version floor = record.confirmed().version();
    require(
        isCorrupted || slotContains(record.confirmedSlot(), floor),
        "the confirmed image is not whole");
    if (advance(floor)) {
      require(
          passedTrial.equals(Optional.of(floor)), "the floor rose to " + floor + " with no trial");
    }
    passedTrial =
        Optional.of(record.running().version())
            .filter(running -> record.stage() == Status.Stage.TRIAL);
    require(walletInventory.equals(Wallet.inventory(flash.wallet())), "the wallet's data changed");
  }

  boolean isOnTrial() {
    return record().stage() == Status.Stage.TRIAL;
  }

  void checkFinished() {
    require(isNewest(), "the update stopped at HSM " + version());
    require(
        slotContains(record().confirmedSlot(), version()), "the HSM was left with a damaged image");
  }

  private boolean slotContains(int slot, Version version) {
    byte[] image = releases.artifact(App.HSM, version).map(Bytes::toArray).orElse(factoryImage);
    return Arrays.equals(flash.slot(slot).read(0, image.length), image);
  }

  private BootRecord record() {
    return new BootStore(flash).record();
  }
}
