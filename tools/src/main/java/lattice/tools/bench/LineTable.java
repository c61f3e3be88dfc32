package lattice.tools.bench;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.time.Duration;
import java.util.Arrays;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.stream.Stream;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Threads;
import lattice.tools.bench.LineBench.Result;
import lattice.tools.demo.ChipBuild;
import lattice.tools.process.Workbench;

/** The share of the line that Lattice and its peers get, for each {@link Row}. */
record LineTable(
    Findings findings,
    int baud,
    int bytes,
    Duration limit,
    long seed,
    String only,
    boolean withPeers) {
  void measure() throws IOException {
    List<String> peers = withPeers ? installedPeers() : List.of();
    ArrayNode report = findings.json().putArray("lines");
    findings.say(
        "Share of the raw line rate, for %d random bytes at %d baud%s"
            .formatted(bytes, baud, peers.isEmpty() ? "" : "; each peer's best of three settings"));
    for (Row row : Row.standard(baud, bytes)) {
      if (row.name(baud, bytes).contains(only)
          && (row.hsm() != Row.Hsm.C_LIBRARY || buildsLinuxPort(row))) {
        tell(row, race(row, peers), report.addObject());
      }
    }
  }

  private List<String> installedPeers() {
    List<String> programs =
        Contender.peers(baud).stream().map(Contender::program).distinct().toList();
    return programs.stream().filter(findings::hasProgram).toList();
  }

  private boolean buildsLinuxPort(Row row) throws IOException {
    try (Workbench bench = Workbench.temporary()) {
      new ChipBuild().linux(bench);
      return true;
    } catch (Failure e) {
      findings.skip("'" + row.name(baud, bytes) + "'", Failure.describe(e));
      return false;
    }
  }

  /** By name, the best share of each in percent, or none if it was not done. */
  private Map<String, Optional<Double>> race(Row row, List<String> peers) throws IOException {
    byte[] image = new byte[row.imageBytes()];
    new Random(seed).nextBytes(image);
    var bench = new LineBench(row.line(), limit, seed);
    Map<String, Optional<Double>> shares = new LinkedHashMap<>();
    shares.put("Lattice", bench.updateWhole(image, row.hsm()).map(run -> share(row, run)));
    if (row.hsm() == Row.Hsm.SMP_SIMULATOR && withPeers) {
      // Its share does not depend on the size, and a long image would take it minutes.
      var shorter = new Row(row.line(), Math.min(bytes, Row.SHORT_IMAGE_BYTES), row.hsm());
      shares.put(
          "128 bytes at a time",
          Optional.of(
              share(
                  shorter, bench.uploadChunkByChunk(Arrays.copyOf(image, shorter.imageBytes())))));
    }

    Map<Contender, CompletableFuture<Optional<Result>>> runs = new LinkedHashMap<>();
    for (Contender peer : Contender.peers(row.line().baud())) {
      if (row.hsm() == Row.Hsm.SIMULATOR && peers.contains(peer.program())) {
        runs.put(peer, inBackground(() -> bench.send(peer, image)));
      }
    }
    try {
      runs.forEach(
          (peer, run) ->
              shares.merge(
                  peer.name(), run.join().map(result -> share(row, result)), LineTable::better));
    } catch (CompletionException e) {
      throw Failure.of(requireNonNullElse(e.getCause(), e));
    }
    return shares;
  }

  private void tell(Row row, Map<String, Optional<Double>> shares, ObjectNode report) {
    report.put("line", row.name(baud, bytes));
    var text = new StringBuilder("%-46s".formatted(row.name(baud, bytes)));
    shares.forEach(
        (name, share) -> {
          report.put(name, share.orElse(null));
          text.append(
              "  %s %-8s".formatted(name, share.map(done -> done + "%").orElse("not done")));
        });
    findings.say(text.toString().strip());
  }

  private static double share(Row row, Result result) {
    return Math.round(1000.0 * row.line().nanosFor(row.imageBytes()) / result.time().toNanos())
        / 10.0;
  }

  private static Optional<Double> better(Optional<Double> one, Optional<Double> other) {
    return Stream.concat(one.stream(), other.stream()).max(Comparator.naturalOrder());
  }

  /** The peers mostly wait for the line, so they can share the processor. */
  private static CompletableFuture<Optional<Result>> inBackground(Callable<Optional<Result>> run) {
    var result = new CompletableFuture<Optional<Result>>();
    Threads.start(
        "peer",
        () -> {
          try {
            result.complete(run.call());
          } catch (Exception e) {
            result.completeExceptionally(e);
          }
        });
    return result;
  }
}
