package lattice.tools.bench;

import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Random;
import lattice.hsm.board.FlashLayout;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.host.Clock;
import lattice.mailbox.host.Durations;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Envelope;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.Version;
import lattice.mailbox.smp.McubootImage;
import lattice.mailbox.smp.SmpCommand;
import lattice.mailbox.smp.SmpFraming;
import lattice.mailbox.smp.SmpPacket;
import lattice.mailbox.transport.MailboxAddress;
import lattice.mailbox.transport.Port;
import lattice.tools.catalog.ReleaseFolder;
import lattice.tools.demo.ChipBuild;
import lattice.tools.process.Child;
import lattice.tools.process.Workbench;

/**
 * Times transfers over a {@link NullModem}. Each result is empty if the file did not arrive whole
 * in time.
 */
record LineBench(LineSetting line, Duration limit, long seed) {
  private static final Duration START_LIMIT = Duration.ofMinutes(1);
  private static final int SHORT_CHUNK_BYTES = 128;
  private static final Duration RECEIVER_LIMIT = Duration.ofSeconds(15);

  /** How long the line was busy and the whole command took, and the bytes of both directions. */
  record Result(Duration time, Duration commandTime, long lineBytes) {}

  /**
   * Has {@code gce-updater update} install an image from a release folder. The chip first takes an
   * earlier image off the clock, since a real one has no code to load. The updater keeps that
   * image, and sends a delta if the two are alike.
   */
  Optional<Result> update(byte[] earlier, byte[] body, Row.Hsm hsm) throws IOException {
    try (Workbench bench = Workbench.temporary();
        NullModem cable = cable(bench)) {
      Child chip = startChip(bench, hsm);
      publish(bench, "1.0.0", earlier, hsm);
      Child first = startUpdater(bench, hsm);
      first.await("Up to date", START_LIMIT);
      first.awaitExit(START_LIMIT);
      publish(bench, "2.0.0", body, hsm);
      cable.start();
      long startNanos = Clock.nowNanos();
      boolean done = startUpdater(bench, hsm).awaitExit(limit).equals(OptionalInt.of(0));
      return done && chip.output().contains("confirmed HSM 2.0.0")
          ? Optional.of(result(cable, startNanos))
          : Optional.empty();
    }
  }

  /** The same after an earlier image that has nothing in common with this one. */
  Optional<Result> updateWhole(byte[] body, Row.Hsm hsm) throws IOException {
    byte[] unrelated = new byte[body.length];
    new Random(~seed).nextBytes(unrelated);
    return update(unrelated, body, hsm);
  }

  /**
   * Uploads as the usual SMP clients do by default, each short chunk after the last one's reply.
   */
  Result uploadChunkByChunk(byte[] body) throws IOException {
    byte[] image = McubootImage.build(Version.ZERO, body);
    try (Workbench bench = Workbench.temporary();
        NullModem cable = cable(bench);
        Port port = MailboxAddress.parse("serial:" + bench.folder().resolve("a")).connect()) {
      startChip(bench, Row.Hsm.SMP_SIMULATOR);
      cable.start();
      long startNanos = Clock.nowNanos();
      var replies = new SmpFraming(Short.MAX_VALUE);
      byte[] buffer = new byte[Short.MAX_VALUE];
      for (int at = 0; at < image.length; at += SHORT_CHUNK_BYTES) {
        ObjectNode chunk = at == 0 ? Json.object().put("len", image.length) : Json.object();
        chunk
            .put("off", at)
            .put(
                "data",
                Arrays.copyOfRange(image, at, Math.min(image.length, at + SHORT_CHUNK_BYTES)));
        port.write(
            SmpFraming.toLines(
                SmpPacket.request(
                    SmpPacket.WRITE, SmpCommand.UPLOAD, at / SHORT_CHUNK_BYTES, chunk)));
        while (replies.read(Arrays.copyOf(buffer, Math.max(0, port.read(buffer)))).isEmpty()) {
          if (Clock.nowNanos() - startNanos > limit.toNanos()) {
            throw Kind.HSM.because(
                "the simple SMP client was not done in " + Durations.format(limit));
          }
        }
      }
      return result(cable, startNanos);
    }
  }

  Optional<Result> send(Contender peer, byte[] image) throws IOException {
    try (Workbench bench = Workbench.temporary();
        NullModem cable = cable(bench)) {
      Files.write(bench.folder().resolve("image"), image);
      Path received = Files.createDirectory(bench.folder().resolve("out")).resolve("image");
      cable.start();
      Child receiver = bench.start("sh", "-c", peer.receiver());
      long startNanos = Clock.nowNanos();
      boolean done = bench.start("sh", "-c", peer.sender()).awaitExit(limit).isPresent();
      Result result = result(cable, startNanos); // before the receiver's goodbyes, which may linger
      receiver.awaitExit(done ? RECEIVER_LIMIT : Duration.ZERO);
      return done && Files.exists(received) && Arrays.equals(Files.readAllBytes(received), image)
          ? Optional.of(result)
          : Optional.empty();
    }
  }

  private static void publish(Workbench bench, String number, byte[] body, Row.Hsm hsm)
      throws IOException {
    Version version = Version.parse(number);
    byte[] image = hsm == Row.Hsm.SMP_SIMULATOR ? McubootImage.build(version, body) : body;
    Path file = Files.write(bench.folder().resolve("image"), image);
    try (ReleaseFolder folder = ReleaseFolder.create(bench.folder().resolve("releases"))) {
      folder.publish(
          file,
          Envelope.sign(Manifest.of(App.HSM, version, image.length, Sha256.of(image)), List.of()),
          Optional.empty());
    }
  }

  private Child startUpdater(Workbench bench, Row.Hsm hsm) throws IOException {
    String protocol = hsm == Row.Hsm.SMP_SIMULATOR ? "smp" : "mailbox";
    return bench.start(
        "gce-updater",
        "update",
        "--catalog=releases",
        "--protocol=" + protocol,
        "--mailbox=serial:a@" + line.baud());
  }

  private Child startChip(Workbench bench, Row.Hsm hsm) throws IOException {
    List<String> words =
        new ArrayList<>(
            List.of("hsm-simulator", "--mailbox=serial:b@" + line.baud(), "--print=none"));
    if (hsm == Row.Hsm.C_LIBRARY) {
      return startLinuxPort(bench);
    } else if (hsm == Row.Hsm.SMALL_SIMULATOR) {
      words.add("--receive-buffer=" + Row.SMALL_BUFFER_BYTES);
    } else if (hsm == Row.Hsm.SMP_SIMULATOR) {
      words.addAll(
          List.of(
              "--protocol=smp",
              "--slot-size=" + FlashLayout.DEFAULT_SLOT_BYTES,
              "--receive-buffer=" + Row.SMP_BUFFER_BYTES));
    }
    Child simulator = bench.start(text -> {}, words);
    simulator.await("ready", START_LIMIT);
    return simulator;
  }

  private static Child startLinuxPort(Workbench bench) throws IOException {
    Path built = new ChipBuild().linux(bench);
    bench.start(built.resolve("lattice-factory").toString(), "flash").awaitExit(START_LIMIT);
    Child chip = bench.start(built.resolve("lattice-chip").toString(), "flash", "serial:b");
    chip.await("ready", START_LIMIT);
    return chip;
  }

  private NullModem cable(Workbench bench) throws IOException {
    return new NullModem(bench.folder().resolve("a"), bench.folder().resolve("b"), line, seed);
  }

  private static Result result(NullModem cable, long startNanos) {
    return new Result(
        cable.busyTime(), Duration.ofNanos(Clock.nowNanos() - startNanos), cable.carriedBytes());
  }
}
