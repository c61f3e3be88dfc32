package lattice.gce.install;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import lattice.mailbox.host.Durations;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.StoppedException;
import lattice.mailbox.host.Threads;
import lattice.mailbox.release.Version;

/** A shell command. It learns of the release through variables, never through its own text. */
public record ShellHook(String command, Duration limit, Consumer<String> log) implements Hook {
  private static final int MAX_LOGGED_BYTES = 64 * 1024;
  private static final Duration LAST_WORDS = Duration.ofMillis(500);

  @Override
  public Optional<String> run(Path folder, Version version) {
    var builder = new ProcessBuilder("/bin/sh", "-c", command).redirectErrorStream(true);
    builder.environment().keySet().removeIf(name -> name.matches("LATTICE_.*PASSWORD"));
    builder.environment().put("LATTICE_RELEASE_VERSION", version.toString());
    builder.environment().put("LATTICE_RELEASE_DIR", folder.toString());
    builder.environment().put("LATTICE_ARTIFACT", folder.resolve(GceInstaller.ARTIFACT).toString());
    try {
      return await(builder.redirectInput(new File("/dev/null")).start());
    } catch (IOException e) {
      return Optional.of("could not start (" + Failure.describe(e) + ")");
    }
  }

  private Optional<String> await(Process process) {
    Thread logger = Threads.start("hook output", () -> logOutput(process));
    try {
      if (!process.waitFor(limit.toMillis(), TimeUnit.MILLISECONDS)) {
        kill(process);
        return Optional.of("did not finish in " + Durations.format(limit));
      }
    } catch (InterruptedException e) {
      kill(process);
      throw new StoppedException();
    }
    Threads.join(logger, LAST_WORDS);
    return process.exitValue() == 0
        ? Optional.empty()
        : Optional.of("exited with " + process.exitValue());
  }

  private void logOutput(Process process) {
    try (InputStream output = process.getInputStream()) {
      var line = new ByteArrayOutputStream();
      for (int count = 0, next = output.read();
          next >= 0 && count < MAX_LOGGED_BYTES;
          count++, next = output.read()) {
        if (next == '\n') {
          log.accept("  > " + line.toString(UTF_8));
          line.reset();
        } else {
          line.write(next);
        }
      }
      if (line.size() > 0) {
        log.accept("  > " + line.toString(UTF_8));
      }
      output.transferTo(OutputStream.nullOutputStream());
    } catch (IOException e) {
      // The command was killed, and its output went with it.
    }
  }

  private static void kill(Process process) {
    List<ProcessHandle> children = process.descendants().toList();
    process.destroyForcibly();
    children.forEach(ProcessHandle::destroyForcibly);
  }
}
