package lattice.tools.bench;

import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import lattice.hsm.board.FlashLayout;
import lattice.mailbox.cli.UserFiles;
import lattice.mailbox.encoding.Encoding;
import lattice.mailbox.encoding.Payload;
import lattice.mailbox.host.Durations;
import lattice.mailbox.host.Failure.Kind;
import lattice.tools.bench.LineBench.Result;
import org.tukaani.xz.LZMA2Options;
import org.tukaani.xz.XZOutputStream;

/**
 * An image's size in each encoding, and how long its update takes on a clean line: whole, and as a
 * delta.
 */
record DeltaBench(Findings findings, LineBench line, boolean withPeers) {
  private static final String ARM_LIBRARY = "org/sqlite/native/Linux/armv7/libsqlitejdbc.so";

  /** A file that is not given is that of the ARM pair, which a checkout's build fetches. */
  void measure(Optional<Path> givenOld, Optional<Path> givenNew, Path checkout) throws IOException {
    Optional<byte[]> base =
        givenOld.or(() -> fetched(checkout, "old")).map(file -> read(file, "the base"));
    Optional<byte[]> image =
        givenNew.or(() -> fetched(checkout, "new")).map(file -> read(file, "the image"));
    ObjectNode report = findings.json().putObject("delta");
    if (base.isEmpty() || image.isEmpty()) {
      findings.skip(
          "the delta",
          "give --old and --new, or run 'mvn verify' in a checkout to fetch the ARM pair");
      return;
    }
    measure(image.get(), base.get(), report);
  }

  private void measure(byte[] image, byte[] base, ObjectNode report) throws IOException {
    Result result = done("the delta", line.update(base, image, Row.Hsm.SIMULATOR));
    double seconds = result.time().toMillis() / 1e3;
    Map<Encoding, Integer> sizes =
        Payload.in(List.of(Encoding.values()), image, Optional.of(base)).stream()
            .collect(Collectors.toMap(Payload::encoding, Payload::size));
    report
        .put("imageBytes", image.length)
        .put("compressedBytes", sizes.get(Encoding.COMPRESSED))
        .put("deltaBytes", sizes.get(Encoding.DELTA))
        .put("compressedBlocksBytes", sizes.get(Encoding.COMPRESSED_BLOCKS))
        .put("deltaBlocksBytes", sizes.get(Encoding.DELTA_BLOCKS))
        .put("lineBytes", result.lineBytes())
        .put("seconds", seconds);
    findings.say(
        "Image of %d bytes: compressed %d, delta %d; on the line, both ways, %d bytes in %.1f s"
            .formatted(
                image.length,
                sizes.get(Encoding.COMPRESSED),
                sizes.get(Encoding.DELTA),
                result.lineBytes(),
                seconds));
    findings.say(
        "For a small chip: compressed %d, delta %d"
            .formatted(sizes.get(Encoding.COMPRESSED_BLOCKS), sizes.get(Encoding.DELTA_BLOCKS)));
    ObjectNode commands = report.putObject("commandSeconds");
    tell(commands, "Lattice, as a delta", result);
    tell(commands, "Lattice, whole", done("the image", line.updateWhole(image, Row.Hsm.SIMULATOR)));
    Contender zmodem = Contender.peers(line.line().baud()).get(1);
    if (withPeers && findings.hasProgram(zmodem.program())) {
      tell(commands, "ZMODEM", done("ZMODEM", line.send(zmodem, image)));
      tell(
          commands,
          "ZMODEM, compressed with xz beforehand",
          done("ZMODEM", line.send(zmodem, compressed(image))));
    }
  }

  private void tell(ObjectNode report, String name, Result result) {
    double seconds = result.commandTime().toMillis() / 1e3;
    report.put(name, seconds);
    findings.say("The whole command: %5.1f s  %s".formatted(seconds, name));
  }

  private Result done(String what, Optional<Result> result) {
    return result.orElseThrow(
        () -> Kind.HSM.because(what + " was not done in " + Durations.format(line.limit())));
  }

  private static byte[] compressed(byte[] image) throws IOException {
    var bytes = new ByteArrayOutputStream();
    try (var xz = new XZOutputStream(bytes, new LZMA2Options())) {
      xz.write(image);
    }
    return bytes.toByteArray();
  }

  private static Optional<Path> fetched(Path checkout, String age) {
    return Optional.of(checkout.resolve("tools/target/arm").resolve(age).resolve(ARM_LIBRARY))
        .filter(Files::exists);
  }

  private static byte[] read(Path file, String what) {
    byte[] bytes = UserFiles.read(file, what, FlashLayout.DEFAULT_SLOT_BYTES);
    if (bytes.length == 0) {
      throw Kind.USAGE.because(what + " " + file + " is empty");
    }
    return bytes;
  }
}
