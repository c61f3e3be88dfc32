package lattice.tools.firmware;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.nio.file.Path;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import lattice.mailbox.bytes.Text;
import lattice.mailbox.cli.UserFiles;

/**
 * Archive and container formats that firmware often comes in, and that are not converted. The HSM
 * takes a file byte for byte, so such a file is probably a mistake. It gets only a warning, because
 * a raw image may begin with any bytes.
 */
enum ContainerFormat {
  UF2("UF2", "UF2\\nWQ]\\x9e", "uf2conv.py %s --convert --output image.bin"),
  DFUSE("DfuSe", "DfuSe\\x01", "dfuse-pack.py --dump %s"),
  GZIP("gzip", "\\x1f\\x8b\\x08", "gzip -dc %s > image.bin"),
  BZIP2("bzip2", "BZh[1-9]1AY&SY", "bzip2 -dc %s > image.bin"),
  XZ("xz", "\\xfd7zXZ\\x00", "xz -dc %s > image.bin"),
  ZSTD("zstd", "\\x28\\xb5\\x2f\\xfd", "zstd -dc %s > image.bin"),
  LZ4("LZ4", "\\x04\\x22\\x4d\\x18", "lz4 -dc %s > image.bin"),
  ZIP("zip", "PK\\x03\\x04", "unzip %s"),
  SEVEN_ZIP("7z", "7z\\xbc\\xaf\\x27\\x1c", "7z x %s"),
  TAR("tar", ".{257}ustar", "tar -xf %s"),
  LFS_POINTER("Git LFS pointer", "version https://git-lfs\\.", "git lfs pull");

  private final String displayName;
  private final String magic;
  private final String command;

  ContainerFormat(String displayName, String magic, String command) {
    this.displayName = displayName;
    this.magic = magic;
    this.command = command;
  }

  /** A warning, if the file does not look like a raw image. */
  static Optional<String> warning(Path file, byte[] head) {
    return Stream.of(values())
        .filter(format -> format.matches(head))
        .findFirst()
        .map(
            format ->
                "%s is in the %s format, and the HSM takes it as it is; get the raw image with: %s"
                    .formatted(
                        file,
                        format.displayName,
                        format.command.replace("%s", UserFiles.forShell(file.toString()))));
  }

  private boolean matches(byte[] head) {
    Pattern pattern = Pattern.compile(magic, Pattern.DOTALL);
    return Stream.of(new String(head, ISO_8859_1), Text.decodeLoosely(head))
        .anyMatch(text -> pattern.matcher(text).lookingAt());
  }
}
