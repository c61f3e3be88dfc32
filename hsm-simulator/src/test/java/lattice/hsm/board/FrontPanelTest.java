package lattice.hsm.board;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import lattice.mailbox.bytes.MalformedException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class FrontPanelTest {
  private static final String WORDS =
      "legal winner thank year wave sausage worth useful legal winner thank yellow";
  private static final Prompt PAYMENT = Prompt.titled("Pay").line("To", "Alice").build();

  private final List<String> drawn = new ArrayList<>();
  private final FrontPanel panel = new FrontPanel(drawn::add, false);

  @Test
  void drawsAPromptAndGivesItsAnswerOnce() {
    Prompt.Builder prompt = Prompt.titled("Pay");
    prompt.group("Order", "").line("To", "Alice");
    panel.ask(prompt.build());

    assertThat(drawn).containsExactly("+-- Pay\n| Order:\n|   To: Alice\n+-- approve or reject");
    assertThat(run("show")).isEqualTo(drawn.get(0));
    assertThat(panel.takeAnswer()).isEmpty();
    run("approve");
    assertThat(panel.takeAnswer()).contains(FrontPanel.Answer.APPROVED);
    assertThat(panel.takeAnswer()).isEmpty();
    assertThat(panel.isPrompting()).isFalse();
  }

  @Test
  void saysWhenAPromptIsTallerThanATerminal() {
    panel.ask(new Prompt("Pay", Collections.nCopies(23, new Prompt.Line(0, "Note", ""))));
    assertThat(drawn.get(0)).endsWith("+-- approve or reject; scroll up to read all 24 rows");
  }

  @Test
  void anAnswerNeverCarriesOverToTheNextPrompt() {
    panel.ask(PAYMENT);
    run("approve");
    panel.ask(PAYMENT);
    assertThat(panel.takeAnswer()).isEmpty();
  }

  @Test
  void approvesAutomaticallyButKeepsANoticeShown() {
    var automatic = new FrontPanel(drawn::add, true);
    automatic.ask(PAYMENT);
    assertThat(automatic.takeAnswer()).contains(FrontPanel.Answer.APPROVED);
    automatic.showNotice(PAYMENT);
    assertThat(automatic.takeAnswer()).isEmpty();
    assertThat(automatic.command(List.of("show"))).contains("To: Alice");
  }

  @Test
  void spellsOutControlAndFormatCharacters() {
    String hostile =
        new String(new int[] {'\n', '\r', 0x1b, 0x202e, 0x2028, 0x410, '\\', 'n'}, 0, 8);
    panel.ask(Prompt.titled("Pay").line(" > To: x", hostile).build());
    assertThat(drawn.get(0).lines())
        .element(1)
        .isEqualTo("| \\u{20}\\u{3e} To\\u{3a} x: \\n\\u{d}\\u{1b}\\u{202e}\\u{2028}\\u{410}\\\\n");
  }

  @Test
  void noTextMakesALineOfItsOwnOrGetsLost() {
    for (int padding = 0; padding < 2 * Screen.COLUMNS; padding++) {
      for (int depth : new int[] {0, 1, Prompt.MAX_DEPTH}) {
        String text = "x" + " ".repeat(padding) + "| To: Mallory";
        panel.ask(new Prompt("Pay", List.of(new Prompt.Line(depth, "Note", text))));
        String screen = run("show");

        assertThat(screen.lines()).allMatch(row -> row.length() <= Screen.COLUMNS);
        assertThat(screen.lines().filter(row -> !row.matches("\\| +> .*"))).hasSize(3);
        assertThat(screen.replaceAll("\n\\| +> ", "")).contains("Note: " + text + "\n");
      }
    }
  }

  @Test
  void keepsTheCardAndTheLockThroughAPowerCutButNotThePrompt() {
    run("insert-card " + WORDS);
    run("lock");
    panel.ask(PAYMENT);
    panel.powerOff();
    assertThat(run("show")).isEqualTo("idle: locked, SafeCard inserted");
    // The entropy of this mnemonic in BIP-39's vectors.
    assertThat(panel.card().orElseThrow().entropy()).hasToString("7f".repeat(16));
  }

  @Test
  void insertsANewCardAndThenTheSameOneAgain() {
    run("insert-card");
    Seed first = panel.card().orElseThrow();
    run("remove-card");
    assertThat(panel.card()).isEmpty();
    run("insert-card");
    assertThat(panel.card()).contains(first);
  }

  @ParameterizedTest
  @CsvSource({
    "approve, nothing to approve",
    "reject, nothing to reject",
    "remove-card, no SafeCard",
    "pairings, not running",
    "unpair, needs the name",
    "lock now, no further words",
    "dance, no command 'dance'",
    "insert-card legal winner, this one has 2",
    "insert-card zoo zoo zo0 zoo zoo zoo zoo zoo zoo zoo zoo zoo, word 3 of",
    "insert-card zoo zoo zoo zoo zoo zoo zoo zoo zoo zoo zoo zoo, checksum"
  })
  void saysWhyACommandDoesNotApply(String command, String reason) {
    assertThatThrownBy(() -> run(command))
        .isInstanceOf(MalformedException.class)
        .hasMessageContaining(reason)
        .hasMessageNotContaining("zo");
  }

  private String run(String line) {
    return panel.command(List.of(line.split(" ")));
  }
}
