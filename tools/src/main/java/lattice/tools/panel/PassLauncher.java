package lattice.tools.panel;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.io.Closeable;
import java.io.IOException;
import java.util.Optional;
import lattice.gce.pass.PassRequest;
import lattice.gce.service.Control;
import lattice.gce.state.Attempt;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.host.Home;
import lattice.mailbox.host.Installation;
import lattice.mailbox.host.StoppedException;

/**
 * Runs a pass in a home. It asks the service if one is running, and otherwise starts {@code
 * gce-updater update}.
 */
final class PassLauncher implements Runnable, Closeable {
  private static final String ERROR = "error: ";

  private final Home home;
  private volatile Optional<Process> launched = Optional.empty();

  PassLauncher(Home home) {
    this.home = home;
  }

  /** Stops an updater that it has started. */
  @Override
  public void close() {
    launched.map(Process::toHandle).ifPresent(ProcessHandle::destroy);
  }

  @Override
  public void run() {
    try {
      if (!askService()) {
        launch();
      }
    } catch (IOException e) {
      throw Kind.STORAGE.because("lost the updater before its pass ended", e);
    } catch (InterruptedException e) {
      throw new StoppedException();
    }
  }

  private boolean askService() throws IOException {

    Optional<Attempt> attempt = Control.askForPass(home, PassRequest.BY_HAND, event -> {});
    Optional<Failure> failure = attempt.flatMap(Attempt::failure);
    if (failure.isPresent()) {
      throw failure.get();
    }
    return attempt.isPresent();
  }

  private void launch() throws IOException, InterruptedException {
    String launcher = Installation.root().resolve("bin/gce-updater").toString();
    Process updater =
        new ProcessBuilder(launcher, "update", "--home", home.root().toString())
            .redirectOutput(ProcessBuilder.Redirect.DISCARD)
            .start();
    launched = Optional.of(updater);
    updater.getOutputStream().close();
    try (BufferedReader notes = updater.errorReader(UTF_8)) {
      Optional<String> error =
          notes.lines().filter(line -> line.startsWith(ERROR)).reduce((earlier, later) -> later);
      if (updater.waitFor() != 0) {
        throw Kind.USAGE.because(
            error
                .map(line -> line.substring(ERROR.length()))
                .orElse("gce-updater exited with " + updater.exitValue()));
      }
    }
  }
}
