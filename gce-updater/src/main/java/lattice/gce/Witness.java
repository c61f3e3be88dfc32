package lattice.gce;

import java.io.Closeable;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Predicate;
import lattice.gce.catalog.Catalog;
import lattice.gce.catalog.Inventory;
import lattice.gce.catalog.PassListener;
import lattice.gce.catalog.Target;
import lattice.gce.report.Event;
import lattice.gce.report.Reporter;
import lattice.gce.report.Wait;
import lattice.mailbox.host.Failure;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Version;

/** Shows a source the device that one pass works on, and tells it how the pass goes. */
record Witness(HsmSide hsm, Predicate<Target> consent, Reporter report)
    implements PassListener.Device {
  void attend(Catalog source, Consumer<PassListener> pass) {
    PassListener listener = source.listenTo(this);
    try (Closeable following =
        report.follow(
            event -> {
              if (event instanceof Event.Advanced advanced) {
                listener.progress(advanced.progress());
              }
            })) {
      pass.accept(listener);
    } catch (Failure failure) {
      if (!Thread.currentThread().isInterrupted()) {
        listener.ended(Optional.of(failure), report.waiting().map(Wait::reason));
      }
      throw failure;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    listener.ended(Optional.empty(), report.waiting().map(Wait::reason));
  }

  @Override
  public Inventory inventory() {
    return hsm.standing().inventory();
  }

  @Override
  public Map<App, Version> proven() {
    return hsm.standing().proven();
  }

  @Override
  public boolean consentsTo(Target step) {
    return consent.test(step);
  }
}
