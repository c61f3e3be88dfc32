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
  private final Report report = new Report(SECTIONS);

  private Conformance(ChipUnderTest chip) {
    this.chip = chip;
  }

  /** {@code notes} is told what will be overwritten, before anything is. */
  public static Report test(
      Line line, Duration wait, Kit kit, RandomGenerator random, Consumer<String> notes) {
    return new Conformance(new ChipUnderTest(line, wait, kit, random, notes)).run();
  }

  private Report run() {
    List<Rule> rules =
        SECTIONS.stream()
            .flatMap(section -> section.rules().stream())
            .sorted(Comparator.comparing(Rule::phase))
            .toList();
    // Should the survey fail, nothing is offered, and the rules say what is wrong.
    attempt(any -> chip.updates().survey(chip.dialogue().status()));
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

  private Verdict test(Rule rule, int version) {
    if (version > chip.highestVersion()) {
      return new Verdict.NotTested("the chip speaks only version 1");
    }
    chip.speak(version);
    return attempt(rule.test());
  }

  private Verdict attempt(Consumer<ChipUnderTest> test) {
    chip.cable().takeSent();
    try {
      test.accept(chip);
      return new Verdict.Passed();
    } catch (Broken broken) {
      return broken.after(chip.cable().takeSent());
    } catch (Untestable untestable) {
      return untestable.verdict();
    }
  }
}
