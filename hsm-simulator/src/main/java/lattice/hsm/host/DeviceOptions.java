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

/**
 * The options that apply only when a device is created. For an existing device, an option that
 * differs from the flash is reported.
 */
final class DeviceOptions {
  private static final int SMP_SLOT_BYTES = 512 * 1024;
  private static final Version FACTORY_VERSION = new Version(0, 9, 0);

  @Option(
      names = "--initial-version",
      paramLabel = "V",
      description = "The firmware version of a new device. Default: 0.9.0.")
  private @Nullable Version version;

  @Mixin private TrustOptions trust = new TrustOptions();

  @Option(
      names = "--slot-size",
      paramLabel = "BYTES",
      description =
          "The slot size of a new device: a multiple of 4096, up to 8 MiB."
              + " Default: 4194304, or 524288 with --protocol smp.")
  private @Nullable Integer slotBytes;

  @Option(
      names = "--mnemonic",
      paramLabel = "WORDS",
      description = "The BIP-39 mnemonic of a new device's wallet. Default: a random one.")
  private @Nullable String mnemonic;

  @Option(
      names = "--hardware",
      paramLabel = "NAME",
      description = "The hardware id of a new device. Default: none.")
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

  /** Opens or creates the flash of a chip that runs MCUboot. */
  NorFlash openOrCreateForSmp(FlashFile file, Terminal terminal) {
    int size = Objects.requireNonNullElse(slotBytes, SMP_SLOT_BYTES);
    if (size < 2 * Flash.SECTOR_BYTES
        || size > Status.MAX_SLOT_BYTES
        || size % Flash.SECTOR_BYTES != 0) {
      throw Kind.USAGE.because(
          "with --protocol smp, --slot-size must be a multiple of 4096 from 8192 to 8388608, not "
              + size);
    }
    if (!file.exists()) {
      NorFlash blank = NorFlash.blank(Mcuboot.flashBytes(size), new Random());
      new Mcuboot(blank).provision(Objects.requireNonNullElse(version, FACTORY_VERSION));
      file.save(blank);
    } else if (version != null || slotBytes != null) {
      terminal.warn(
          "--initial-version and --slot-size are ignored because this device already exists;"
              + " to create a new one, remove "
              + file.path());
    }
    return file.openForSmp();
  }

  /**
   * Updates change the version and the keys, and the command that created a device must still start
   * it afterwards. A different version or different keys are therefore only warnings. Ignoring any
   * other conflict would mislead the user, so it is an error.
   */
  private void reportConflicts(
      FlashLayout flash, TrustedKeys keys, FlashFile file, Terminal terminal) {
    BootRecord record = new BootStore(flash).record();
    String remedy = "; to create a new device, use another --home or remove " + file.path();
    if (!keys.isEmpty() && record.keys().isEmpty()) {
      throw Kind.USAGE.because(
          "--trust-key conflicts with this device, which was created without trusted keys"
              + remedy);
    }
    if (slotBytes != null && slotBytes != flash.slotBytes()) {
      throw Kind.USAGE.because(
          "--slot-size %d conflicts with this device, whose slots have %d bytes%s"
              .formatted(slotBytes, flash.slotBytes(), remedy));
    }
    if (hardware != null && !flash.hardware().equals(Optional.of(hardware))) {
      throw Kind.USAGE.because(
          "--hardware "
              + hardware
              + " conflicts with this device, which "
              + flash.hardware().map(id -> "has the id " + id).orElse("was created without an id")
              + remedy);
    }
    if (mnemonic != null && !Wallet.hasMnemonic(flash.wallet(), mnemonic)) {
      throw Kind.USAGE.because(
          "--mnemonic conflicts with this device, whose wallet has another seed" + remedy);
    }
    if (!keys.isEmpty() && !keys.equals(record.keys())) {
      terminal.warn(
          "--trust-key is ignored because this device already exists and trusts other keys;"
              + " only a signed release can change them");
    }
    if (version != null && !version.equals(record.confirmed().version())) {
      terminal.warn(
          "--initial-version %s is ignored because this device already exists and runs %s; to change that, run 'hsm-simulator set-version'"
              .formatted(version, record.confirmed().version()));
    }
  }
}
