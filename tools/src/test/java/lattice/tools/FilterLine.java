package lattice.tools;

import java.io.IOException;
import lattice.mailbox.client.Line;

/** Another line's port and clock, for a line that changes only what is read and written. */
abstract class FilterLine implements Line {
  final Line line;

  FilterLine(Line line) {
    this.line = line;
  }

  @Override
  public long nowNanos() {
    return line.nowNanos();
  }

  @Override
  public void open() throws IOException {
    line.open();
  }

  @Override
  public void await(long deadlineNanos) {
    line.await(deadlineNanos);
  }

  @Override
  public void close() {
    line.close();
  }
}
