package lattice.tools.conform;

/** The rule under test cannot be tested on this chip, or with what was given. */
final class Untestable extends RuntimeException {
  private final String why;

  Untestable(String why) {
    super(why);
    this.why = why;
  }

  static void assume(boolean condition, String reason) {
    if (!condition) {
      throw new Untestable(reason);
    }
  }

  RuleResult toResult() {
    return new RuleResult.NotTested(why);
  }
}
