package lattice.tools.conform;

import java.time.Duration;
import java.util.Comparator;
import java.util.List;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;
import lattice.mailbox.client.Line;
import lattice.mailbox.link.Terms;

/** Tests a chip against every rule, in each version that it speaks. */
public final class Conformance {
  private static final List<Section> SECTIONS =
      List.of(
          FrameRules.SECTION,
          SessionRules.SECTION,
          LimitRules.SECTION,
          LinkRules.SECTION,
          CorrectionRules.SECTION,
          MessageRules.SECTION,
          OfferRules.SECTION,
          WriteRules.SECTION,
          ActivateRules.SECTION,
          ConfirmRules.SECTION,
          BootRules.SECTION,
          PayloadRules.SECTION);

  private final ChipUnderTest chip;
  private final ConformanceReport report = new ConformanceReport(SECTIONS);

  private Conformance(ChipUnderTest chip) {
    this.chip = chip;
  }

  /** {@code notes} is told what will be overwritten, before anything is. */
  public static ConformanceReport test(
      Line line, Duration wait, TestInputs inputs, RandomGenerator random, Consumer<String> notes) {
    return new Conformance(new ChipUnderTest(line, wait, inputs, random, notes)).run();
  }

  private ConformanceReport run() {
    List<Rule> rules =
        SECTIONS.stream()
            .flatMap(section -> section.rules().stream())
            .sorted(Comparator.comparing(Rule::phase))
            .toList();
    // If this fails, no release is offered, and the rules report what is wrong.
    attempt(any -> chip.updates().prepare(chip.channel().status()));
    for (int version = Terms.LATEST_VERSION; version >= Terms.FIRST_VERSION; version--) {
      for (Rule rule : rules) {
        if (rule.isFor(version, chip.highestVersion())) {
          report.add(rule, version, test(rule, version));
        }
      }
    }
    chip.speak(chip.highestVersion());
    attempt(any -> report.endWith(chip.updates().settle()));
    return report;
  }

  private RuleResult test(Rule rule, int version) {
    if (version > chip.highestVersion()) {
      return new RuleResult.NotTested("the chip speaks only version 1");
    }
    chip.speak(version);
    return attempt(rule.test());
  }

  private RuleResult attempt(Consumer<ChipUnderTest> test) {
    chip.frameLine().takeSent();
    try {
      test.accept(chip);
      return new RuleResult.Passed();
    } catch (RuleViolation violation) {
      return violation.toResult(chip.frameLine().takeSent());
    } catch (Untestable untestable) {
      return untestable.toResult();
    }
  }
}
