package lattice.hsm.host;

import static java.util.Objects.requireNonNull;

import java.time.Duration;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Function;
import lattice.hsm.wire.WiredChip;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.host.Clock;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.host.StoppedException;

/**
 * Runs the device in real time on one thread. Other threads must reach the device through this
 * class.
 */
final class EventLoop {
  private static final int MAX_WAITING_EVENTS = 256;
  private static final Duration CALL_LIMIT = Duration.ofSeconds(20);
  private static final byte[] NOTHING = {};

  /** Bytes from the port, or work for the device's thread. */
  private record Event(Bytes input, Runnable work) {}

  private final WiredChip device;
  private final BlockingQueue<Event> events = new ArrayBlockingQueue<>(MAX_WAITING_EVENTS);

  EventLoop(WiredChip device) {
    this.device = device;
  }

  /** Boots the device, calls {@code ready}, and runs until the process ends. */
  void run(Connector connector, Runnable ready) {
    step(NOTHING, connector);
    ready.run();
    try {
      while (true) {
        Event event = events.poll(device.deadlineNanos() - Clock.nowNanos(), TimeUnit.NANOSECONDS);
        step(event == null ? NOTHING : event.input().toArray(), connector);
        if (event != null) {
          event.work().run();
          step(NOTHING, connector);
        }
      }
    } catch (InterruptedException e) {
      throw new StoppedException();
    }
  }

  void receive(byte[] input) {
    put(new Event(Bytes.of(input), () -> {}));
  }

  void post(Runnable work) {
    put(new Event(Bytes.EMPTY, work));
  }

  /** Does work on the device's thread, and returns once the device has reacted to it. */
  <T> T call(Function<WiredChip, T> work) throws InterruptedException {
    var task = new FutureTask<>(() -> work.apply(device));
    var reacted = new FutureTask<>(() -> true);
    try {
      events.put(new Event(Bytes.EMPTY, task));
      events.put(new Event(Bytes.EMPTY, reacted));
      reacted.get(CALL_LIMIT.toSeconds(), TimeUnit.SECONDS);
      return task.get();
    } catch (ExecutionException e) {
      throw Failure.of(requireNonNull(e.getCause()));
    } catch (TimeoutException e) {
      throw Kind.HSM.because("the simulator is stuck; is its output being read?");
    }
  }

  private void put(Event event) {
    try {
      events.put(event);
    } catch (InterruptedException e) {
      throw new StoppedException();
    }
  }

  private void step(byte[] input, Connector connector) {
    connector.write(device.step(input, Clock.nowNanos()));
    connector.setPlugged(device.isPlugged());
  }
}
