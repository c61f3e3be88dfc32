package lattice.tools.bench;

import java.time.Duration;
import java.util.List;
import java.util.OptionalInt;
import java.util.stream.Stream;

/**
 * A row of the published table.
 *
 * @param receiveBytes the simulator's {@code --receive-buffer}; peers have no such limit, and sit
 *     it out
 */
record Row(LineSetting line, int imageBytes, OptionalInt receiveBytes) {
  private static final Duration NEAR = Duration.ofMillis(2);
  private static final Duration FAR = Duration.ofMillis(50);
  private static final int SHORT_IMAGE_BYTES = 30_000;
  private static final OptionalInt SMALL_CHIP = OptionalInt.of(2048);

  static LineSetting clean(int baud) {
    return new LineSetting(baud, NEAR, 0);
  }

  static List<Row> standard(int baud, int bytes) {
    var far = new LineSetting(baud, FAR, 0);
    var noisy = new LineSetting(baud, NEAR, 1e-4);
    Stream<Row> lines =
        Stream.of(
                clean(baud),
                far,
                new LineSetting(baud, NEAR, 1e-5),
                noisy,
                new LineSetting(baud, NEAR, 1e-3),
                new LineSetting(baud, NEAR, 1e-4, true, 0),
                new LineSetting(baud, NEAR, 1e-3, true, 0),
                new LineSetting(baud, NEAR, 0, false, 1e-4))
            .map(line -> new Row(line, bytes, OptionalInt.empty()));
    Stream<Row> others =
        Stream.of(
            new Row(clean(baud), SHORT_IMAGE_BYTES, OptionalInt.empty()),
            new Row(far, SHORT_IMAGE_BYTES, OptionalInt.empty()),
            new Row(clean(baud), bytes, SMALL_CHIP),
            new Row(noisy, bytes, SMALL_CHIP));
    return Stream.concat(lines, others).distinct().toList();
  }

  /** Its name in a table whose usual image has this size. */
  String name(int usualBytes) {
    return line
        + (imageBytes == usualBytes ? "" : "; " + imageBytes + " bytes")
        + (receiveBytes.isPresent() ? "; buffer of " + receiveBytes.getAsInt() : "");
  }
}
