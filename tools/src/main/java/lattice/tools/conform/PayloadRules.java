package lattice.tools.conform;

import static lattice.tools.conform.Rule.Phase.AFTER_TRIAL;
import static lattice.tools.conform.Rule.Scope.HIGHEST_VERSION;
import static lattice.tools.conform.Rule.Scope.SECOND_VERSION;
import static lattice.tools.conform.Rule.rule;

import lattice.mailbox.encoding.Encoding;

/** Section 8 of docs/mailbox.md. A raw image is sent under section 7.3. */
final class PayloadRules {
  static final Section SECTION =
      Section.of(
          "8",
          "Payloads",
          installs("compressed", "It installs an image sent as LZMA2", Encoding.COMPRESSED)
              .in(HIGHEST_VERSION),
          installs("delta", "It installs an image sent as a delta", Encoding.DELTA)
              .in(HIGHEST_VERSION),
          installs(
                  "compressed-blocks",
                  "It installs an image sent as compressed blocks",
                  Encoding.COMPRESSED_BLOCKS)
              .in(SECOND_VERSION),
          installs(
                  "delta-blocks",
                  "It installs an image sent as delta blocks",
                  Encoding.DELTA_BLOCKS)
              .in(SECOND_VERSION));

  private PayloadRules() {}

  private static Rule installs(String name, String sentence, Encoding encoding) {
    return rule(
            name,
            sentence + ", resumed halfway",
            chip -> ConfirmRules.confirms(chip, chip.updates().startTrial(encoding)))
        .at(AFTER_TRIAL);
  }
}
