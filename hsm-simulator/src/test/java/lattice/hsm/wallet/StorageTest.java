package lattice.hsm.wallet;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.random.RandomGenerator;
import lattice.hsm.board.FlashLayout;
import lattice.hsm.board.FrontPanel;
import lattice.hsm.board.Seed;
import lattice.hsm.machine.NorFlash;
import lattice.hsm.machine.PowerCut;
import lattice.hsm.wallet.protocol.WalletRefusal;
import lattice.hsm.wallet.store.Pairing;
import lattice.hsm.wallet.store.WalletData;
import lattice.hsm.wallet.store.WalletStore;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.release.Version;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class StorageTest {
  private static final String WORDS = "test ".repeat(11) + "junk";
  private static final int TEARS_PER_OPERATION = 20;

  private final RandomGenerator random = new SplittableRandom(1);
  private final NorFlash flash = NorFlash.blank(FlashLayout.WALLET_BYTES, random);
  private final FrontPanel panel = new FrontPanel(screen -> {}, true);

  @ParameterizedTest
  @CsvSource({
    "0.12.0, 0.14.9",
    "0.12.0, 0.15.0",
    "0.12.0, 0.16.99",
    "0.15.0, 0.17.0",
    "0.9.0, 99.0.0"
  })
  void aTrialLeavesTheDataReadableByTheFirmwareBefore(String from, String to) {
    String before = provision(from);
    long operations = flash.operations();
    start(to);
    assertThat(flash.operations()).isEqualTo(operations);
    start(from);
    start(to).commit();
    assertThat(Wallet.inventory(flash)).isEqualTo(before);
  }

  @Test
  void tagsReach0170OnlyByWayOfAMigration() {
    String before = provision("0.12.0");
    assertThatThrownBy(() -> start("0.17.0"))
        .isInstanceOf(MalformedException.class)
        .hasMessageContaining("0.15.0");
    start("0.15.0").commit();
    long operations = flash.operations();
    start("0.17.0").commit();
    assertThat(flash.operations()).isEqualTo(operations);
    assertThat(Wallet.inventory(flash)).isEqualTo(before);
    assertThat(WalletStore.inspect(flash).pairings()).hasSize(2);
    assertThat(WalletStore.inspect(flash).tags()).hasSize(3);
  }

  @Test
  void rewritingForAnotherVersionKeepsAllData() {
    String before = provision("0.18.6");
    assertThatThrownBy(() -> start("0.14.0")).isInstanceOf(MalformedException.class);
    for (String firmware : List.of("0.14.0", "0.0.0", "99.0.0")) {
      Wallet.rewriteFor(flash, Version.parse(firmware));
      start(firmware).commit();
      assertThat(Wallet.inventory(flash)).isEqualTo(before);
    }
  }

  @Test
  void aMigrationSurvivesAPowerCutAtEveryOperation() {
    int cuts = 0;
    for (int nth = 1; cuts == (nth - 1) * TEARS_PER_OPERATION; nth++) {
      for (int tear = 0; tear < TEARS_PER_OPERATION; tear++) {
        String before = provision("0.12.0");
        cuts += cutDuring(flash, nth, () -> start("0.15.0").commit()) ? 1 : 0;
        long operations = flash.operations();
        assertThat(Wallet.inventory(flash)).isEqualTo(before);
        assertThat(flash.operations()).isEqualTo(operations);

        // The power fails again while the next boot repairs or finishes the work.
        cutDuring(flash, 1 + tear % 6, () -> start("0.15.0").commit());
        start("0.15.0").commit();
        start("0.17.0");
        assertThat(Wallet.inventory(flash)).isEqualTo(before);
      }
    }
    assertThat(cuts).isGreaterThanOrEqualTo(4 * TEARS_PER_OPERATION);
  }

  @Test
  void aTagIsSavedWholeOrNotAtAllAndIsNeverAcknowledgedEarly() throws Exception {
    var outcomes = new HashSet<String>();
    boolean cut = true;
    for (int nth = 1; cut; nth++) {
      var device = new WalletFixture("0.18.6", true);
      SdkClient app = SdkClient.paired(device);
      app.codes.clear();
      cut = cutDuring(device.flash, nth, () -> Requests.addTag("key", "value").sendBy(app));
      assertThat(app.codes).hasSize(cut ? 0 : 1);
      device.boot("0.18.6", WalletFixture.SETTINGS).commit();
      outcomes.add(Wallet.inventory(device.flash).replaceAll(", fingerprint.*", ""));
    }
    assertThat(outcomes).containsExactlyInAnyOrder("1 pairings, 0 tags", "1 pairings, 1 tags");
  }

  @Test
  void holdsTheMostPairingsAndTagsInEitherFormatAndRefusesMore() {
    WalletData contents = WalletData.of(Seed.generate(random));
    for (int i = 0; i < WalletData.MAX_PAIRINGS; i++) {
      // A name that is not UTF-8 is stored at three bytes for each of its own.
      contents =
          contents.withPairing(
              new Pairing(Bytes.of(new byte[65]), Character.toString(0xfffd).repeat(25)));
    }
    for (int i = 0; i < WalletData.MAX_TAGS; i++) {
      contents = contents.withTag(0, true, "%063d".formatted(i), "v".repeat(63));
    }
    WalletData full = contents;
    WalletStore.create(flash, Version.parse("0.12.0"), full);
    start("0.15.0").commit();
    assertThat(WalletStore.inspect(flash)).isEqualTo(full);
    assertThatThrownBy(() -> full.withTag(0, true, "k", "v"))
        .isInstanceOf(MalformedException.class);
    assertThatThrownBy(() -> full.withPairing(full.pairings().get(0)))
        .isInstanceOf(WalletRefusal.class);
  }

  @Test
  void knowsItsMnemonicAndWritesNothingForABadOne() {
    assertThatThrownBy(
            () -> Wallet.provision(flash, Version.ZERO, Optional.of("test ".repeat(12)), random))
        .isInstanceOf(MalformedException.class);
    assertThat(flash.operations()).isZero();
    assertThatThrownBy(() -> start("0.9.0")).isInstanceOf(MalformedException.class);

    Wallet.provision(flash, Version.ZERO, Optional.of(WORDS), random);
    assertThat(Wallet.hasMnemonic(flash, " " + WORDS.toUpperCase(Locale.ROOT))).isTrue();
    assertThat(Wallet.hasMnemonic(flash, "zoo ".repeat(11) + "wrong")).isFalse();
  }

  private static boolean cutDuring(NorFlash flash, int nth, Runnable work) {
    flash.cutPowerAt(nth);
    try {
      work.run();
      return false;
    } catch (PowerCut expected) {
      return true;
    } finally {
      flash.cutPowerAt(0);
    }
  }

  private String provision(String firmware) {
    Wallet.provisionSample(flash, Version.parse(firmware), random);
    return Wallet.inventory(flash);
  }

  private Wallet start(String firmware) {
    return Wallet.start(
        flash, panel, Version.parse(firmware), WalletFixture.SETTINGS, random, line -> {});
  }
}
