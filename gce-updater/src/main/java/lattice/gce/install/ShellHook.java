package lattice.gce.install;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import lattice.mailbox.host.Clock;
import lattice.mailbox.host.Durations;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.StoppedException;
import lattice.mailbox.host.Threads;
import lattice.mailbox.release.Version;

/** A shell command. It learns of the release through variables, never through its own text. */
public record ShellHook(String command, Duration limit, Path pidFile, Consumer<String> log)
    implements Hook {
  private static final int MAX_LOGGED_BYTES = 64 * 1024;
  private static final Duration LAST_WORDS = Duration.ofMillis(500);

  /** Ends the command that a killed updater left running, which would race with the rollback. */
  public static void killOrphan(Path pidFile) {
    try {
      String noted = Files.readString(pidFile);
      ProcessHandle.of(Long.parseLong(noted.replaceFirst(" .*", "")))
          .filter(process -> identity(process).equals(noted))
          .ifPresent(ShellHook::kill);
      Files.delete(pidFile);
    } catch (IOException | NumberFormatException e) {
      // No command was left running.
    }
  }

  @Override
  public Optional<String> run(Path folder, Version version) {
    var builder = new ProcessBuilder("/bin/sh", "-c", command).redirectErrorStream(true);
    builder.environment().keySet().removeIf(name -> name.matches("LATTICE_.*PASSWORD"));
    builder.environment().put("LATTICE_RELEASE_VERSION", version.toString());
    builder.environment().put("LATTICE_RELEASE_DIR", folder.toString());
    builder.environment().put("LATTICE_ARTIFACT", folder.resolve(GceInstaller.ARTIFACT).toString());
    try {
      Process process = builder.redirectInput(new File("/dev/null")).start();
      try {
        Files.writeString(pidFile, identity(process.toHandle()));
        return await(process);
      } finally {
        if (process.isAlive()) {
          kill(process.toHandle());
        }
        Files.deleteIfExists(pidFile);
      }
    } catch (IOException e) {
      return Optional.of("could not run (" + Failure.describe(e) + ")");
    }
  }

  private Optional<String> await(Process process) {
    Thread logger = Threads.start("hook output", () -> logOutput(process));
    try {
      if (!process.waitFor(limit.toMillis(), TimeUnit.MILLISECONDS)) {
        return Optional.of("did not finish in " + Durations.format(limit));
      }
    } catch (InterruptedException e) {
      throw new StoppedException();
    }
    Threads.join(logger, LAST_WORDS);
    if (process.exitValue() == 0) {
      return Optional.empty();
    }
    Clock.allowForSignal();
    return Optional.of("exited with " + process.exitValue());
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

  /** A process id alone may have been given to another process since. */
  private static String identity(ProcessHandle process) {
    return process.pid()
        + " "
        + process.info().startInstant().map(Instant::toString).orElse("ended");
  }

  private static void kill(ProcessHandle process) {
    List<ProcessHandle> children = process.descendants().toList();
    process.destroyForcibly();
    children.forEach(ProcessHandle::destroyForcibly);
  }
}
