package lattice.hsm.board;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import java.util.Random;
import lattice.hsm.machine.NorFlash;
import lattice.hsm.machine.PowerCut;
import lattice.mailbox.bytes.Bytes;
import org.junit.jupiter.api.Test;

class FlashTest {
  private static final Bytes OLD = Bytes.of("old".repeat(2000).getBytes(UTF_8));
  private static final Bytes NEW = Bytes.of("new".repeat(2000).getBytes(UTF_8));

  @Test
  void programsOnlyErasedBytesAndErasesOnlyWholeSectors() {
    NorFlash flash = NorFlash.blank(2 * Flash.SECTOR_BYTES, new Random(1));
    flash.program(Flash.SECTOR_BYTES - 1, new byte[] {1, 2});

    assertThatThrownBy(() -> flash.program(Flash.SECTOR_BYTES, new byte[] {0}))
        .isInstanceOf(IllegalStateException.class);
    assertThatThrownBy(() -> flash.erase(1)).isInstanceOf(IllegalArgumentException.class);
    flash.erase(0);
    assertThat(flash.read(Flash.SECTOR_BYTES - 1, 2)).containsExactly(-1, 2);
  }

  @Test
  void aCutTearsTheWriteInProgress() {
    NorFlash flash = NorFlash.blank(Flash.SECTOR_BYTES, new Random(1));
    flash.cutPowerAt(1);

    assertThatThrownBy(() -> flash.program(0, new byte[Flash.SECTOR_BYTES]))
        .isInstanceOf(PowerCut.class);
    assertThat(flash.read(0, Flash.SECTOR_BYTES))
        .contains(0)
        .isNotEqualTo(new byte[Flash.SECTOR_BYTES]);
  }

  @Test
  void aRecordIsOldOrNewAfterACutInAWriteAndAnotherInTheRepair() {
    for (int first = 1; first <= 6; first++) {
      for (int second = 1; second <= 4; second++) {
        NorFlash flash = NorFlash.blank(4 * Flash.SECTOR_BYTES, new Random(10L * first + second));
        var record = new FlashRecord(flash);
        record.write(OLD.toArray());
        flash.cutPowerAt(first);
        assertThatThrownBy(() -> record.write(NEW.toArray())).isInstanceOf(PowerCut.class);
        flash.cutPowerAt(second);
        Throwable cut = catchThrowable(record::read);
        flash.cutPowerAt(0);

        assertThat(record.read().orElseThrow())
            .as("cuts at %d and %d: %s", first, second, cut)
            .isIn(OLD, NEW);
      }
    }
  }

  @Test
  void corruptionOfOneCopyNeverBringsBackAnOlderValue() {
    for (int copy = 0; copy < 2; copy++) {
      NorFlash flash = NorFlash.blank(4 * Flash.SECTOR_BYTES, new Random(1));
      new FlashRecord(flash).write(OLD.toArray());
      new FlashRecord(flash).write(NEW.toArray());
      flash.corruptBit(copy * 2 * Flash.SECTOR_BYTES + 100);

      assertThat(new FlashRecord(flash).read()).contains(NEW);
    }
  }
}
