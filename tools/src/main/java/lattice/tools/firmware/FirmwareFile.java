package lattice.tools.firmware;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import lattice.gce.fetch.Artifact;
import lattice.gce.source.ErrorPage;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.bytes.Text;
import lattice.mailbox.cli.UserFiles;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.message.Status;
import lattice.mailbox.release.Version;
import lattice.mailbox.smp.McubootImage;
import lattice.mailbox.terminal.Terminal;
import picocli.CommandLine.Option;

/** The file to publish or push: the one that was named, or its raw image in a temporary file. */
public final class FirmwareFile implements Closeable {
  /** Enough for a licence text and then a record of a text format. */
  private static final int HEAD_BYTES = 64 * 1024;

  /** Debugging sections make an ELF file much larger than its image. */
  private static final int MAX_FILE_BYTES = 128 * 1024 * 1024;

  private static final Pattern INTEL_HEX = Pattern.compile("(?m)^\\h*:\\p{XDigit}{10,}\\h*$");
  private static final Pattern S_RECORD = Pattern.compile("(?m)^\\h*S[0-3]\\p{XDigit}{8,}\\h*$");
  private static final Pattern TI_TXT =
      Pattern.compile("(?m)^@\\p{XDigit}{1,8}\\s*\\R\\p{XDigit}{2}");
  private static final Pattern BINARY = Pattern.compile("[\\x00-\\x08]");

  /** A converted image, with its original format and its load address. */
  public record Converted(String format, long address, Bytes image) {}

  private final Path named;
  private final Path path;
  private final boolean isChecked;

  private FirmwareFile(Path named, Path path, boolean isChecked) {
    this.named = named;
    this.path = path;
    this.isChecked = isChecked;
  }

  public static FirmwareFile asItIs(Path file) {
    return new FirmwareFile(file, file, false);
  }

  /**
   * Converts the file if it needs that, and prints a note if so. A file whose hash {@code isKnown}
   * accepts is used unchanged.
   */
  static FirmwareFile read(Path file, Predicate<Sha256> isKnown, Terminal terminal)
      throws IOException {
    Artifact asItIs;
    byte[] head;
    try (InputStream in = Files.newInputStream(file)) {
      asItIs = Artifact.of(file);
      head = in.readNBytes(HEAD_BYTES);
    } catch (IOException e) {
      throw Kind.USAGE.because("cannot read " + file, e);
    }
    if (isKnown.test(asItIs.sha256())) {
      return asItIs(file);
    }
    Optional<Converted> converted;
    try {
      converted = convert(head, () -> UserFiles.read(file, "the image", MAX_FILE_BYTES));
    } catch (MalformedException e) {
      throw Kind.USAGE.because(
          "cannot use " + file + ": " + e.getMessage() + " (--raw takes a file byte for byte)");
    }
    if (converted.isEmpty()) {
      ContainerFormat.warning(file, head).ifPresent(terminal::warn);
      return new FirmwareFile(file, file, true);
    }
    Converted result = converted.get();
    terminal.note(
        "converted %s from %s: an image of %d bytes for the address 0x%08x"
            .formatted(file, result.format(), result.image().size(), result.address()));
    return new FirmwareFile(
        file,
        Files.write(Files.createTempFile("lattice-", ".bin"), result.image().toArray()),
        true);
  }

  /**
   * Returns empty for a file that seems to be a raw image. Fails for one that is damaged or is not
   * firmware.
   */
  public static Optional<Converted> convert(byte[] head, Supplier<byte[]> whole) {
    // Only the text before the first binary byte counts, since a raw image may hold any text.
    String text = BINARY.split(Text.decodeLoosely(head), 2)[0];
    if (new String(head, ISO_8859_1).startsWith("\177ELF")) {
      return Optional.of(converted("ELF", Elf.read(whole.get())));
    } else if (ErrorPage.is(head, "application/json")) {
      throw new MalformedException(
          "it is a web page or a server's error message; download the firmware itself");
    } else if (INTEL_HEX.matcher(text).find()) {
      return Optional.of(
          converted("Intel HEX", TextRecords.ofIntelHex(Text.decodeLoosely(whole.get()))));
    } else if (S_RECORD.matcher(text).find()) {
      return Optional.of(
          converted("S-records", TextRecords.ofSRecords(Text.decodeLoosely(whole.get()))));
    } else if (TI_TXT.matcher(text).find()) {
      throw new MalformedException("it is TI-TXT; have the toolchain write ELF or Intel HEX");
    }
    return Optional.empty();
  }

  public Path path() {
    return path;
  }

  public byte[] bytes() {
    return UserFiles.read(path, "the image", Status.MAX_SLOT_BYTES);
  }

  /** A file that begins with MCUboot's magic number must be a valid image of this version. */
  public void checkIfMcuboot(Version version) throws IOException {
    if (isChecked && Files.size(path) <= Status.MAX_SLOT_BYTES && McubootImage.hasMagic(bytes())) {
      requireMcuboot(version);
    }
  }

  public void requireMcuboot(Version version) {
    try {
      McubootImage.ofRelease(bytes(), version);
    } catch (MalformedException e) {
      throw Kind.USAGE.because("cannot use " + named + " as HSM " + version, e);
    }
  }

  @Override
  public void close() throws IOException {
    if (!path.equals(named)) {
      Files.deleteIfExists(path);
    }
  }

  private static Converted converted(String format, MemoryMap memory) {
    return new Converted(format, memory.start(), Bytes.of(memory.toImage()));
  }

  /** The option that turns conversion and format checks off. */
  public static final class RawOption {
    @Option(
        names = "--raw",
        description = "Use the file byte for byte, without converting or checking its format.")
    private boolean raw;

    public FirmwareFile read(Path file, Predicate<Sha256> isKnown) throws IOException {
      return raw ? asItIs(file) : FirmwareFile.read(file, isKnown, Terminal.standard());
    }
  }
}
