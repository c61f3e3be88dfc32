package lattice.tools.bench;

import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;

/** A row of the published table. The file peers run only beside the plain simulator. */
record Row(LineSetting line, int imageBytes, Hsm hsm) {
  static final int SMALL_BUFFER_BYTES = 2048;
  static final int SMP_BUFFER_BYTES = 1024;
  static final int SHORT_IMAGE_BYTES = 30_000;

  private static final Duration NEAR = Duration.ofMillis(2);
  private static final Duration USB = Duration.ofMillis(16);
  private static final Duration FAR = Duration.ofMillis(50);
  private static final int FAST_BAUD = 1_000_000;
  private static final int BRIDGE_BYTES = 1024;

  /** What is at the far end. */
  enum Hsm {
    SIMULATOR,
    SMALL_SIMULATOR,
    C_LIBRARY,
    SMP_SIMULATOR
  }

  static LineSetting clean(int baud) {
    return new LineSetting(baud, NEAR, 0);
  }

  static List<Row> standard(int baud, int bytes) {
    var far = new LineSetting(baud, FAR, 0);
    var noisy = new LineSetting(baud, NEAR, 1e-4);
    var bridge = new LineSetting(baud, NEAR, 0, false, 0, BRIDGE_BYTES);
    Stream<Row> lines =
        Stream.of(
                clean(baud),
                far,
                new LineSetting(baud, NEAR, 1e-5),
                noisy,
                new LineSetting(baud, NEAR, 1e-3),
                new LineSetting(baud, NEAR, 1e-4, true, 0),
                new LineSetting(baud, NEAR, 1e-3, true, 0),
                new LineSetting(baud, NEAR, 0, false, 1e-4),
                bridge,
                clean(FAST_BAUD),
                new LineSetting(FAST_BAUD, USB, 0),
                new LineSetting(FAST_BAUD, NEAR, 1e-4))
            .map(line -> new Row(line, bytes, Hsm.SIMULATOR));
    Stream<Row> others =
        Stream.of(
            new Row(clean(baud), SHORT_IMAGE_BYTES, Hsm.SIMULATOR),
            new Row(far, SHORT_IMAGE_BYTES, Hsm.SIMULATOR),
            new Row(clean(baud), bytes, Hsm.SMALL_SIMULATOR),
            new Row(noisy, bytes, Hsm.SMALL_SIMULATOR),
            new Row(clean(baud), bytes, Hsm.C_LIBRARY),
            new Row(noisy, bytes, Hsm.C_LIBRARY),
            new Row(bridge, bytes, Hsm.C_LIBRARY),
            new Row(clean(FAST_BAUD), bytes, Hsm.C_LIBRARY),
            new Row(clean(baud), bytes, Hsm.SMP_SIMULATOR),
            new Row(far, bytes, Hsm.SMP_SIMULATOR));
    return Stream.concat(lines, others).distinct().toList();
  }

  /** Its name in a table with this usual speed and image. */
  String name(int usualBaud, int usualBytes) {
    return (line.baud() == usualBaud ? "" : line.baud() + " baud; ")
        + line
        + (imageBytes == usualBytes ? "" : "; " + imageBytes + " bytes")
        + switch (hsm) {
          case SIMULATOR -> "";
          case SMALL_SIMULATOR -> "; buffer of " + SMALL_BUFFER_BYTES;
          case C_LIBRARY -> "; C library";
          case SMP_SIMULATOR -> "; SMP";
        };
  }
}
