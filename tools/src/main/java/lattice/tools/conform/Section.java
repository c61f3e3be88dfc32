package lattice.tools.conform;

import java.util.List;

/** A section of docs/mailbox.md, and its rules. */
record Section(String number, String title, List<Rule> rules) {
  static Section of(String number, String title, Rule... rules) {
    return new Section(number, title, List.of(rules));
  }
}
