package lattice.tools.conform;

import java.util.function.Consumer;
import lattice.mailbox.link.Terms;

/**
 * A sentence of the specification, and its test. The test throws {@link Broken} or {@link
 * Untestable}, or else the rule holds.
 */
record Rule(String name, String sentence, Scope scope, Phase phase, Consumer<ChipUnderTest> test) {
  /** The mailbox versions in which it is tested, of those that the chip speaks. */
  enum Scope {
    EACH_VERSION,
    HIGHEST_VERSION,
    FIRST_VERSION,
    SECOND_VERSION
  }

  /** When it is tested. Rules share one trial, since each that is confirmed raises the floor. */
  enum Phase {
    BEFORE_TRIAL,
    START_OF_TRIAL,
    ON_TRIAL,
    AFTER_TRIAL
  }

  static Rule rule(String name, String sentence, Consumer<ChipUnderTest> test) {
    return new Rule(name, sentence, Scope.EACH_VERSION, Phase.BEFORE_TRIAL, test);
  }

  /** One that cannot be tested from the mailbox, and is listed so that nobody thinks it was. */
  static Rule outOfReach(String name, String sentence, String why) {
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
