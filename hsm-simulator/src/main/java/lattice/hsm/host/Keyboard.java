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

/** Passes the lines that are typed in the simulator's terminal to the device's front panel. */
final class Keyboard {
  private static final Duration BACKGROUND_PAUSE = Duration.ofSeconds(1);
  private static final Map<String, String> SHORT_FORMS =
      Map.of("y", "approve", "yes", "approve", "n", "reject", "no", "reject", "", "show");

  private Keyboard() {}

  /** Reads standard input only if it is a terminal. The launcher sets the property in that case. */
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
        // A background job cannot read the terminal until it returns to the foreground.
        Clock.pause(BACKGROUND_PAUSE);
      } catch (InterruptedException e) {
        return;
      }
    }
  }
}
