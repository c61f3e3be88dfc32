package lattice.tools;

import java.io.IOException;
import java.util.Arrays;
import java.util.SplittableRandom;
import lattice.mailbox.bytes.ByteWriter;
import lattice.mailbox.client.Line;
import lattice.tools.bench.LineNoise;
import lattice.tools.bench.LineSetting;

/** A line with a cable's noise, which knows nothing of frames and so strikes delimiters too. */
final class NoisyLine extends FilterLine {
  private LineNoise toHsm;
  private LineNoise toGce;
  private LineSetting setting;
  private long busyUntilNanos;

  NoisyLine(Line line, LineSetting setting, long seed) {
    super(line);
    become(setting, seed);
  }

  void become(LineSetting setting, long seed) {
    this.setting = setting;
    toHsm = new LineNoise(setting, new SplittableRandom(2 * seed));
    toGce = new LineNoise(setting, new SplittableRandom(2 * seed + 1));
  }

  @Override
  public byte[] read() throws IOException {
    return new ByteWriter().raw(toGce.carry(line.read())).raw(toGce.idle()).toArray();
  }

  @Override
  public void write(byte[] bytes) {
    byte[] admitted =
        Arrays.copyOf(bytes, setting.admits(bytes.length, busyUntilNanos - nowNanos()));
    busyUntilNanos = Math.max(busyUntilNanos, nowNanos()) + setting.nanosFor(admitted.length);
    line.write(new ByteWriter().raw(toHsm.carry(admitted)).raw(toHsm.idle()).toArray());
  }
}
