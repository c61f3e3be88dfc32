package lattice.tools.conform;

import java.util.function.Consumer;
import lattice.mailbox.link.Terms;

/**
 * A sentence of the specification, and its test. The rule passes unless the test throws {@link
 * RuleViolation} or {@link Untestable}.
 */
record Rule(String name, String sentence, Scope scope, Phase phase, Consumer<ChipUnderTest> test) {
  /** The mailbox versions in which a rule is tested, if the chip speaks them. */
  enum Scope {
    EACH_VERSION,
    HIGHEST_VERSION,
    FIRST_VERSION,
    SECOND_VERSION
  }

  /**
   * When a rule is tested. Rules share one trial, because each confirmed trial raises the chip's
   * rollback floor.
   */
  enum Phase {
    BEFORE_TRIAL,
    START_OF_TRIAL,
    ON_TRIAL,
    AFTER_TRIAL
  }

  static Rule rule(String name, String sentence, Consumer<ChipUnderTest> test) {
    return new Rule(name, sentence, Scope.EACH_VERSION, Phase.BEFORE_TRIAL, test);
  }

  /**
   * A rule that cannot be tested over the mailbox. It is listed so that the report shows it as not
   * tested.
   */
  static Rule notTestable(String name, String sentence, String why) {
    return rule(
        name,
        sentence,
        chip -> {
          throw new Untestable(why);
        });
  }

  Rule in(Scope only) {
    return new Rule(name, sentence, only, phase, test);
  }

  Rule at(Phase when) {
    return new Rule(name, sentence, scope, when, test);
  }

  boolean isFor(int version, int highest) {
    return switch (scope) {
      case EACH_VERSION -> version <= highest;
      case HIGHEST_VERSION -> version == highest;
      case FIRST_VERSION -> version == Terms.FIRST_VERSION;
      case SECOND_VERSION -> version == Terms.LATEST_VERSION;
    };
  }
}
