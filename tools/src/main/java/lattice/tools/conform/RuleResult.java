package lattice.tools.conform;

/** The result of testing a rule. */
sealed interface RuleResult {
  record Passed() implements RuleResult {}

  record Failed(String sent, String actual, String expected) implements RuleResult {}

  record NotTested(String why) implements RuleResult {}
}
