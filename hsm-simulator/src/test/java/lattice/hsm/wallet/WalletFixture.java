package lattice.hsm.wallet;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.random.RandomGenerator;
import lattice.hsm.board.FlashLayout;
import lattice.hsm.board.FrontPanel;
import lattice.hsm.machine.NorFlash;
import lattice.mailbox.release.Version;

/** A wallet with its flash and panel, in virtual time. */
final class WalletFixture {
  static final String CODE = "12345678";
  static final Wallet.Settings SETTINGS =
      new Wallet.Settings(Optional.of(CODE), Optional.of("password"));

  final RandomGenerator random = new SplittableRandom(1);
  final NorFlash flash = NorFlash.blank(FlashLayout.WALLET_BYTES, random);
  final List<String> log = new ArrayList<>();
  final FrontPanel panel;
  Wallet wallet;
  long nowNanos;

  WalletFixture(String firmware, boolean autoApprove) {
    panel = new FrontPanel(screen -> {}, autoApprove);
    Wallet.provision(flash, Version.parse(firmware), Optional.empty(), random);
    boot(firmware, SETTINGS).commit();
  }

  Wallet boot(String firmware, Wallet.Settings settings) {
    panel.powerOff();
    wallet = Wallet.start(flash, panel, Version.parse(firmware), settings, random, log::add);
    return wallet;
  }

  String press(String words) {
    String answer = panel.command(List.of(words.split(" ")));
    wallet.poll(nowNanos);
    return answer;
  }

  void pass(Duration time) {
    nowNanos += time.toNanos();
    wallet.poll(nowNanos);
  }
}
