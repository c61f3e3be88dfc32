package lattice.tools.bench;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import lattice.mailbox.bytes.Sha256;
import lattice.tools.demo.ChipBuild;
import lattice.tools.process.Child;
import lattice.tools.process.Workbench;

/**
 * Times transfers over a {@link NullModem}. Each result is empty if the file did not arrive whole
 * in time.
 */
record LineBench(LineSetting line, Duration limit, long seed) {
  private static final Duration START_LIMIT = Duration.ofMinutes(1);
  private static final Duration RECEIVER_LIMIT = Duration.ofSeconds(15);

  /** How long the line was busy, and how many bytes it carried in both directions. */
  record Result(Duration time, long lineBytes) {}

  /**
   * Pushes an image to a new HSM. With a base, the simulator is first given that, off the clock.
   */
  Optional<Result> push(byte[] image, Optional<byte[]> base, Row.Hsm hsm) throws IOException {
    try (Workbench bench = Workbench.temporary()) {
      Files.write(bench.folder().resolve("image"), image);
      List<String> push =
          new ArrayList<>(
              List.of(
                  "lattice-tools",
                  "hsm",
                  "push",
                  "image",
                  "--version",
                  "2.0.0",
                  "--mailbox",
                  "serial:a@" + line.baud()));
      if (base.isPresent()) {
        Files.write(bench.folder().resolve("base"), base.get());
        Child simulator = startSimulator(bench, "pty:direct", Row.Hsm.SIMULATOR);
        bench
            .start("lattice-tools", "hsm", "push", "base", "--version", "1.0.0")
            .await("Updated", START_LIMIT);
        simulator.stop();
        push.addAll(List.of("--base", "base"));
      }
      try (NullModem cable = cable(bench)) {
        Child chip =
            hsm == Row.Hsm.C_LIBRARY
                ? startLinuxPort(bench)
                : startSimulator(bench, "serial:b@" + line.baud(), hsm);
        boolean done = bench.start(text -> {}, push).awaitExit(limit).equals(OptionalInt.of(0));
        return done && chip.output().contains(Sha256.of(image).hex())
            ? Optional.of(result(cable))
            : Optional.empty();
      }
    }
  }

  Optional<Result> send(Contender peer, byte[] image) throws IOException {
    try (Workbench bench = Workbench.temporary();
        NullModem cable = cable(bench)) {
      Files.write(bench.folder().resolve("image"), image);
      Path received = Files.createDirectory(bench.folder().resolve("out")).resolve("image");
      Child receiver = bench.start("sh", "-c", peer.receiver());
      boolean done = bench.start("sh", "-c", peer.sender()).awaitExit(limit).isPresent();
      Result result = result(cable); // before the receiver's goodbyes, which may linger
      receiver.awaitExit(done ? RECEIVER_LIMIT : Duration.ZERO);
      return done && Files.exists(received) && Arrays.equals(Files.readAllBytes(received), image)
          ? Optional.of(result)
          : Optional.empty();
    }
  }

  private static Child startSimulator(Workbench bench, String address, Row.Hsm hsm)
      throws IOException {
    List<String> words =
        new ArrayList<>(List.of("hsm-simulator", "--mailbox", address, "--print", "none"));
    if (hsm == Row.Hsm.SMALL_SIMULATOR) {
      words.add("--receive-buffer=" + Row.SMALL_BUFFER_BYTES);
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

  private static Result result(NullModem cable) {
    return new Result(cable.busyTime(), cable.carriedBytes());
  }
}
