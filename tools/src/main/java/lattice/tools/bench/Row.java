package lattice.tools.bench;

import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;

/** A row of the published table. Peers run only beside the plain simulator. */
record Row(LineSetting line, int imageBytes, Hsm hsm) {
  private static final Duration NEAR = Duration.ofMillis(2);
  private static final Duration FAR = Duration.ofMillis(50);
  private static final int SHORT_IMAGE_BYTES = 30_000;
  static final int SMALL_BUFFER_BYTES = 2048;

  /** What is at the far end. */
  enum Hsm {
    SIMULATOR,
    SMALL_SIMULATOR,
    C_LIBRARY
  }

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
            .map(line -> new Row(line, bytes, Hsm.SIMULATOR));
    Stream<Row> others =
        Stream.of(
            new Row(clean(baud), SHORT_IMAGE_BYTES, Hsm.SIMULATOR),
            new Row(far, SHORT_IMAGE_BYTES, Hsm.SIMULATOR),
            new Row(clean(baud), bytes, Hsm.SMALL_SIMULATOR),
            new Row(noisy, bytes, Hsm.SMALL_SIMULATOR),
            new Row(clean(baud), bytes, Hsm.C_LIBRARY),
            new Row(noisy, bytes, Hsm.C_LIBRARY));
    return Stream.concat(lines, others).distinct().toList();
  }

  /** Its name in a table whose usual image has this size. */
  String name(int usualBytes) {
    return line
        + (imageBytes == usualBytes ? "" : "; " + imageBytes + " bytes")
        + switch (hsm) {
          case SIMULATOR -> "";
          case SMALL_SIMULATOR -> "; buffer of " + SMALL_BUFFER_BYTES;
          case C_LIBRARY -> "; C library";
        };
  }
}
