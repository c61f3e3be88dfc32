package lattice.mailbox.terminal;

import java.time.Duration;
import java.util.Locale;
import java.util.function.Consumer;
import lattice.mailbox.host.Clock;

/** Shows progress with its rate and time left: a bar on a terminal, a line every 5 s elsewhere. */
public final class ProgressBar implements Consumer<Progress> {
  private static final int CELLS = 20;
  private static final Duration BAR_INTERVAL = Duration.ofMillis(100);
  private static final Duration LINE_INTERVAL = Duration.ofSeconds(5);

  private final Terminal terminal;
  private Progress first = new Progress("", 0, 0);
  private long lastBytes;
  private long startNanos;
  private long shownNanos;

  public ProgressBar(Terminal terminal) {
    this.terminal = terminal;
  }

  @Override
  public void accept(Progress progress) {
    long now = Clock.nowNanos();
    if (!progress.activity().equals(first.activity()) || progress.doneBytes() < lastBytes) {
      first = progress;
      startNanos = now;
      shownNanos = now;
    }
    lastBytes = progress.doneBytes();
    Duration interval = terminal.isInteractive() ? BAR_INTERVAL : LINE_INTERVAL;
    if (now - shownNanos < interval.toNanos()) {
      return;
    }
    shownNanos = now;
    String pace = pace(progress, (now - startNanos) / 1e9);
    if (terminal.isInteractive()) {
      int full = Math.min(CELLS, progress.percent() * CELLS / 100);
      String cells = "#".repeat(full) + "-".repeat(CELLS - full);
      terminal.bar(
          "%s [%s] %3d%% %s".formatted(progress.activity(), cells, progress.percent(), pace));
    } else {
      terminal.note(progress + ", " + pace);
    }
  }

  private String pace(Progress progress, double seconds) {
    double rate = (progress.doneBytes() - first.doneBytes()) / seconds;
    String speed =
        rate < 1e6
            ? String.format(Locale.ROOT, "%.1f kB/s", rate / 1e3)
            : String.format(Locale.ROOT, "%.1f MB/s", rate / 1e6);
    if (rate <= 0 || progress.totalBytes() == 0) {
      return speed;
    }
    long left = (long) Math.ceil((progress.totalBytes() - progress.doneBytes()) / rate);
    return "%s, %d:%02d left".formatted(speed, left / 60, left % 60);
  }
}
