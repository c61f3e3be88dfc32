package lattice.tools.conform;

/** What came of testing a rule. */
sealed interface Verdict {
  record Passed() implements Verdict {}

  record Failed(String sent, String came, String due) implements Verdict {}

  record NotTested(String why) implements Verdict {}
}
