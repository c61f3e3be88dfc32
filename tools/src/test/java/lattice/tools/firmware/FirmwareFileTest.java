package lattice.tools.firmware;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.terminal.Terminal;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The records are worked out by hand from Intel's and Motorola's specifications. */
class FirmwareFileTest {
  private static final String END = ":00000001FF";

  @ParameterizedTest
  @ValueSource(
      strings = {
        ":020000040800F2|:020010000102EB|:0100130003E9|" + END,
        ":020000040800F2\r|:0100130003e9\r||:020010000102eb\r|" + END + "\r|\u001a",
        "S0030000FC|S307080000100102DD|S3060800001303DB|S5030002FA|S70508000010E2"
      })
  void putsRecordsInOrderWithZerosBetweenThem(String lines) {
    FirmwareFile.Converted converted = convert(lines).orElseThrow();

    assertThat(converted.address()).isEqualTo(0x08000010L);
    assertThat(converted.image().toArray()).containsExactly(1, 2, 0, 3);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      value = {
        ":020010000102EC|" + END + "; line 1 has a wrong checksum",
        ":030010000102EA|" + END + "; line 1 has a wrong length",
        ":020010000102EB; no end record",
        ":020010000102EB|" + END + "|:0100130003E9; line 3 follows the end record",
        ":020010000102EB|:0100110003EB|"
            + END
            + "; line 1 and line 2 both have the address 0x00000011",
        ":020010000102EB|:020000042000DA|:0100130003E9|" + END + "; from 0x00000012 to 0x20000013",
        "built today|:020010000102EB|" + END + "; line 1 is not an Intel HEX record",
        END + "; holds no data",
        "S307080000100102DD|S5030002FA; counts 2 data records, and there are 1",
        "S307080000100102DD; no end record",
        "<!DOCTYPE html><html>; a web page",
        "{\"message\":\"Not Found\"}; a server's error message",
        "@8000|01 02 03|q; TI-TXT"
      })
  void refusesWhatIsDamagedOrNoFirmware(String lines, String cause) {
    assertThatThrownBy(() -> convert(lines))
        .isInstanceOf(MalformedException.class)
        .hasMessageContaining(cause);
  }

  @Test
  void refusesRecordsThatBinaryBytesInterrupt() {
    assertThatThrownBy(() -> convert(":020010000102EB|\0\0:0100130003E9|" + END))
        .hasMessageContaining("line 2");
  }

  @Test
  void refusesRecordsUnderALongComment(@TempDir Path folder) throws IOException {
    Path file =
        Files.writeString(
            folder.resolve("a.hex"), "; licence\n".repeat(4000) + ":020010000102EB\n" + END);

    assertThatThrownBy(() -> FirmwareFile.read(file, hash -> false, Terminal.silent()))
        .hasMessageContaining("line 1");
  }

  @Test
  void leavesARawImageThatHoldsARecordAsText() {
    assertThat(convert("\0P\0 |:020010000102EB|" + END)).isEmpty();
  }

  private static Optional<FirmwareFile.Converted> convert(String lines) {
    byte[] bytes = lines.replace('|', '\n').getBytes(ISO_8859_1);
    return FirmwareFile.convert(bytes, () -> bytes);
  }
}
