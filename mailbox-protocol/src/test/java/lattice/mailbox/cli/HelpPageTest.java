package lattice.mailbox.cli;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import picocli.CommandLine.Command;
import picocli.CommandLine.Help.Ansi;
import picocli.CommandLine.Mixin;

class HelpPageTest {
  @Command(name = "plain")
  static class Plain {
    @Mixin MailboxOptions mailbox = new MailboxOptions();
    @Mixin JsonOption json = new JsonOption();
  }

  @Command(name = "led")
  @LeadingOptions({"--json", "--mailbox"})
  static final class Led extends Plain {}

  @Command(name = "group")
  @Subcommands(Plain.class)
  static final class Group {}

  @Test
  void aGroupLeadsWithItsCommands() {
    assertThat(HelpPage.of(Program.parser(new Group()), Ansi.OFF))
        .containsSubsequence("Commands", "plain", "Options:", "--version");
  }

  @Test
  void theLeadingOptionsComeFirstInTheirOwnOrderAndOnce() {
    assertThat(HelpPage.of(Program.parser(new Led()), Ansi.OFF))
        .containsSubsequence(
            "Options:", "--json", "--mailbox", "More options:", "--home", "--wait", "--help")
        .containsOnlyOnce("--json");
  }

  @Test
  void withoutAnyThereIsOneListAsDeclared() {
    assertThat(HelpPage.of(Program.parser(new Plain()), Ansi.OFF))
        .containsSubsequence("Options:", "--home", "--mailbox", "--wait", "--json", "--help")
        .doesNotContain("More options");
  }
}
