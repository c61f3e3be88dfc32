package lattice.hsm.host;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import lattice.mailbox.host.Clock;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Threads;
import lattice.mailbox.terminal.Terminal;

/** Lines typed in the simulator's terminal, which work the device's front panel. */
final class Keyboard {
  private static final Duration BACKGROUND_PAUSE = Duration.ofSeconds(1);
  private static final Map<String, String> SHORT_FORMS =
      Map.of("y", "approve", "yes", "approve", "n", "reject", "no", "reject", "", "show");

  private Keyboard() {}

  /** Listens if standard input is a terminal, which the launcher tells. */
  static void attach(DebugPort device, Terminal terminal) {
    if (Boolean.getBoolean("lattice.keyboard")) {
      Threads.start("keyboard", () -> readAll(device, terminal));
    }
  }

  private static void readAll(DebugPort device, Terminal terminal) {
    var in = new BufferedReader(new InputStreamReader(System.in, UTF_8));
    while (true) {
      try {
        String line = in.readLine();
        if (line == null) {
          return;
        }
        String command = SHORT_FORMS.getOrDefault(line.strip(), line.strip());
        device.screen(List.of(command.split("\\s+", -1))).lines().forEach(terminal::result);
      } catch (Failure e) {
        terminal.error(e.getMessage());
      } catch (IOException e) {
        Clock.pause(BACKGROUND_PAUSE); // a background job may not read until it is in front again
      } catch (InterruptedException e) {
        return;
      }
    }
  }
}
