package lattice.hsm.host;

import java.security.SecureRandom;
import java.util.Objects;
import java.util.Optional;
import java.util.Random;
import lattice.hsm.board.Flash;
import lattice.hsm.board.FlashLayout;
import lattice.hsm.boot.BootRecord;
import lattice.hsm.boot.BootStore;
import lattice.hsm.machine.Factory;
import lattice.hsm.machine.NorFlash;
import lattice.hsm.smp.Mcuboot;
import lattice.hsm.wallet.Wallet;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.cli.TrustOptions;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.message.Status;
import lattice.mailbox.release.Hardware;
import lattice.mailbox.release.TrustedKeys;
import lattice.mailbox.release.Version;
import lattice.mailbox.terminal.Terminal;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The options that make a new device. An existing one keeps what it has, and says so. */
final class DeviceOptions {
  private static final int SMP_SLOT_BYTES = 512 * 1024;
  private static final Version FACTORY_VERSION = new Version(0, 9, 0);

  @Option(
      names = "--initial-version",
      paramLabel = "V",
      description = "A new device's version. Default: 0.9.0.")
  private @Nullable Version version;

  @Mixin private TrustOptions trust = new TrustOptions();

  @Option(
      names = "--slot-size",
      paramLabel = "BYTES",
      description = "A new device's slot size, up to 8 MiB. Default: 4194304, or 524288 for SMP.")
  private @Nullable Integer slotBytes;

  @Option(
      names = "--mnemonic",
      paramLabel = "WORDS",
      description = "A new device's BIP-39 mnemonic. Default: a generated one.")
  private @Nullable String mnemonic;

  @Option(
      names = "--hardware",
      paramLabel = "NAME",
      description = "A new device's hardware id. Default: none.")
  private @Nullable Hardware hardware;

  NorFlash openOrCreate(FlashFile file, Terminal terminal) {
    TrustedKeys keys = trust.keys();
    if (!file.exists()) {
      Version first = Objects.requireNonNullElse(version, FACTORY_VERSION);
      file.create(
          Objects.requireNonNullElse(slotBytes, FlashLayout.DEFAULT_SLOT_BYTES),
          Optional.ofNullable(hardware),
          flash -> {
            Wallet.provision(
                flash.wallet(), first, Optional.ofNullable(mnemonic), new SecureRandom());
            Factory.provision(flash, first, keys);
          });
    }
    NorFlash flash = file.open();
    reportConflicts(new FlashLayout(flash), keys, file, terminal);
    return flash;
  }

  /** The flash of a chip that runs MCUboot. */
  NorFlash openOrCreateForSmp(FlashFile file, Terminal terminal) {
    int size = Objects.requireNonNullElse(slotBytes, SMP_SLOT_BYTES);
    if (size < 2 * Flash.SECTOR_BYTES
        || size > Status.MAX_SLOT_BYTES
        || size % Flash.SECTOR_BYTES != 0) {
      throw Kind.USAGE.because("--slot-size must be a multiple of 4096, from 8192 to 8388608");
    }
    if (!file.exists()) {
      NorFlash blank = NorFlash.blank(Mcuboot.flashBytes(size), new Random());
      new Mcuboot(blank).provision(Objects.requireNonNullElse(version, FACTORY_VERSION));
      file.save(blank);
    } else if (version != null || slotBytes != null) {
      terminal.warn(
          "--initial-version and --slot-size are ignored: this device exists; for a new one remove "
              + file.path());
    }
    return file.open(
        flash -> {
          if (flash.size() < Mcuboot.flashBytes(2 * Flash.SECTOR_BYTES)
              || flash.size() % (2 * Flash.SECTOR_BYTES) != 0) {
            throw new MalformedException("it has a wrong size");
          }
          new Mcuboot(flash);
        });
  }

  /**
   * Updates change the version and the keys, so the command that made a device must still start it:
   * those are warnings. Any other conflict would mislead, and is an error.
   */
  private void reportConflicts(
      FlashLayout flash, TrustedKeys keys, FlashFile file, Terminal terminal) {
    BootRecord record = new BootStore(flash).record();
    String remedy = "; for a new device use another --home, or remove " + file.path();
    if (!keys.isEmpty() && record.keys().isEmpty()) {
      throw Kind.USAGE.because(
          "--trust-key conflicts with this device, which was made with no keys" + remedy);
    }
    if (slotBytes != null && slotBytes != flash.slotBytes()) {
      throw Kind.USAGE.because(
          "--slot-size conflicts with this device's " + flash.slotBytes() + remedy);
    }
    if (hardware != null && !flash.hardware().equals(Optional.of(hardware))) {
      throw Kind.USAGE.because(
          "--hardware conflicts with this device, which "
              + flash.hardware().map(id -> "is " + id).orElse("was made with no id")
              + remedy);
    }
    if (mnemonic != null && !Wallet.hasMnemonic(flash.wallet(), mnemonic)) {
      throw Kind.USAGE.because("--mnemonic conflicts with this device's seed" + remedy);
    }
    if (!keys.isEmpty() && !keys.equals(record.keys())) {
      terminal.warn(
          "--trust-key is ignored: this device exists, and keeps the other keys in its flash");
    }
    if (version != null && !version.equals(record.confirmed().version())) {
      terminal.warn(
          "--initial-version %s is ignored: this device exists, and runs %s; see 'hsm-simulator set-version'"
              .formatted(version, record.confirmed().version()));
    }
  }
}
