package lattice.gce.install;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import lattice.gce.install.InstallTable.Event;
import lattice.gce.install.InstallTable.Transition;
import lattice.mailbox.bytes.Json;
import org.junit.jupiter.api.Test;

class InstallTableTest {
  private static final Pattern ARROW = Pattern.compile("\\s+(\\w+) --> (\\w+).*");

  @Test
  void theManualsDiagramHasEveryTransitionBetweenTwoStatesAndNoOther() throws IOException {
    Set<String> drawn = new TreeSet<>();
    for (String line : Files.readAllLines(Path.of("../docs/gce-install.md"))) {
      Matcher arrow = ARROW.matcher(line);
      if (arrow.matches() && !arrow.group(1).equals(arrow.group(2))) {
        drawn.add(arrow.group(1) + " " + arrow.group(2));
      }
    }

    Set<String> inTable = new TreeSet<>();
    for (OpenInstall open : everyInstall()) {
      for (Event event : EnumSet.complementOf(EnumSet.of(Event.SET_TO_NEW, Event.SET_TO_OTHER))) {
        InstallTable.next(open, event, "")
            .map(next -> next.install().state())
            .filter(next -> next != open.state())
            .ifPresent(next -> inTable.add(open.state() + " " + next));
      }
    }

    assertThat(inTable).isEqualTo(drawn);
  }

  @Test
  void everyStateThatIsStoredIsReadBackAndGoesOnAtTheNextStart() {
    for (OpenInstall open : everyInstall()) {
      boolean isStorable =
          !open.state().stage().isEmpty()
              && open.trouble().isEmpty() == (open.state() == InstallState.RESTORED);
      if (isStorable) {
        ObjectNode json = Json.object();
        open.addTo(json);
        OpenInstall read = OpenInstall.fromJson(open.name(), json);

        assertThat(read.state()).isEqualTo(open.state());
        assertThat(InstallTable.next(read, Event.RESUMED, "")).as(open.toString()).isPresent();
      }
    }
  }

  @Test
  void onlyAHealthCheckOrTheOperatorCommits() {
    for (OpenInstall open : everyInstall()) {
      for (Event event : EnumSet.complementOf(EnumSet.of(Event.HEALTHY, Event.SET_TO_NEW))) {
        assertThat(
                InstallTable.next(open, event, "").map(Transition::install).map(OpenInstall::state))
            .isNotEqualTo(Optional.of(InstallState.COMMITTED));
      }
    }
  }

  private static List<OpenInstall> everyInstall() {
    List<OpenInstall> all = new ArrayList<>();
    for (InstallState state : InstallState.values()) {
      for (List<String> commands : List.of(List.<String>of(), List.of("--restart-command"))) {
        for (int tries : new int[] {0, 3}) {
          for (String trouble : List.of("", "it failed")) {
            all.add(
                new OpenInstall(
                    "1.0.0", state, commands, OpenInstall.Facts.NONE, tries, tries, trouble));
          }
        }
      }
    }
    return all;
  }
}
