package lattice.tools.conform;

import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.message.Status;
import lattice.mailbox.message.Status.Image;
import lattice.tools.conform.RuleResult.Failed;
import lattice.tools.conform.RuleResult.NotTested;
import lattice.tools.conform.RuleResult.Passed;

/** The rules' results in the order of the specification, as text or as JSON. */
public final class ConformanceReport {
  private static final String INDENT = " ".repeat(21);

  /** A rule's result, and the mailbox versions that gave that result. */
  private record Finding(Section section, Rule rule, List<Integer> versions, RuleResult verdict) {
    String result() {
      return verdict instanceof Passed
          ? "passed"
          : verdict instanceof Failed ? "failed" : "not tested";
    }

    Map<String, String> details() {
      Map<String, String> details = new LinkedHashMap<>();
      if (verdict instanceof Failed failed) {
        details.put("sent", failed.sent());
        details.put("came", failed.actual());
        details.put("due", failed.expected());
      } else if (verdict instanceof NotTested notTested) {
        details.put("why", notTested.why());
      }
      return details;
    }
  }

  private final List<Section> sections;
  private final Map<Rule, Map<RuleResult, List<Integer>>> verdicts = new LinkedHashMap<>();
  private Optional<Image> leftRunning = Optional.empty();

  ConformanceReport(List<Section> sections) {
    this.sections = sections;
  }

  void add(Rule rule, int version, RuleResult verdict) {
    verdicts
        .computeIfAbsent(rule, any -> new LinkedHashMap<>())
        .computeIfAbsent(verdict, any -> new ArrayList<>())
        .add(0, version);
  }

  /** Records the chip's final Status, in which no trial is open. */
  void endWith(Status status) {
    leftRunning = Optional.of(status.confirmed());
  }

  private List<Finding> findings() {
    List<Finding> findings = new ArrayList<>();
    for (Section section : sections) {
      for (Rule rule : section.rules()) {
        verdicts
            .getOrDefault(rule, Map.of())
            .forEach(
                (verdict, versions) -> findings.add(new Finding(section, rule, versions, verdict)));
      }
    }
    return findings;
  }

  /** Why the chip does not conform, if it does not. */
  Optional<String> failure() {
    String violation =
        findings().stream()
            .filter(finding -> finding.verdict() instanceof Failed)
            .map(finding -> finding.rule().name() + " (section " + finding.section().number() + ")")
            .distinct()
            .collect(joining(", "));
    if (!violation.isEmpty()) {
      return Optional.of("the chip breaks docs/mailbox.md: " + violation);
    }
    return leftRunning.isPresent()
        ? Optional.empty()
        : Optional.of("the chip did not end the test with a Status and no trial open");
  }

  List<String> lines() {
    List<String> lines = new ArrayList<>();
    String heading = "";
    for (Finding finding : findings()) {
      if (!heading.equals(finding.section().number())) {
        heading = finding.section().number();
        lines.add(heading + " " + finding.section().title());
      }
      String versions = finding.versions().stream().map(each -> "v" + each).collect(joining(" "));
      String result = finding.verdict() instanceof Failed ? "FAILED" : finding.result();
      lines.add("  %-10s  %-5s  %s".formatted(result, versions, finding.rule().sentence()));
      finding.details().forEach((label, text) -> lines.add(INDENT + "  " + label + ": " + text));
    }
    lines.add(
        "%d passed, %d failed, %d not tested; %s"
            .formatted(
                count(Passed.class),
                count(Failed.class),
                count(NotTested.class),
                leftRunning
                    .map(image -> "the chip is left on HSM " + image.version())
                    .orElse("what the chip is left on is not known")));
    return lines;
  }

  public ObjectNode toJson() {
    ObjectNode json = Json.object().put("conforms", failure().isEmpty());
    json.put("passed", count(Passed.class)).put("failed", count(Failed.class));
    json.put("notTested", count(NotTested.class));
    json.put("version", leftRunning.map(image -> image.version().toString()).orElse(null));
    ArrayNode rules = json.putArray("rules");
    for (Finding finding : findings()) {
      ObjectNode rule = rules.addObject().put("section", finding.section().number());
      rule.put("name", finding.rule().name()).put("rule", finding.rule().sentence());
      finding.versions().forEach(rule.putArray("protocols")::add);
      rule.put("result", finding.result());
      finding.details().forEach(rule::put);
    }
    return json;
  }

  private long count(Class<? extends RuleResult> kind) {
    return findings().stream().map(Finding::verdict).filter(kind::isInstance).count();
  }
}
