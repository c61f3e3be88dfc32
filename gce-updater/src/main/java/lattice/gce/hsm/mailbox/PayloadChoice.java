package lattice.gce.hsm.mailbox;

import java.util.function.Predicate;
import lattice.gce.hsm.mailbox.HsmInstaller.PayloadMaker;
import lattice.mailbox.encoding.Encoding;
import lattice.mailbox.encoding.Payload;

/**
 * The form of an image that is being sent. The next best is made only if the HSM refuses this one.
 */
final class PayloadChoice {
  private final PayloadMaker maker;
  private Predicate<Encoding> isUsable;
  private Payload current;

  PayloadChoice(PayloadMaker maker, Predicate<Encoding> isUnderstood) {
    this.maker = maker;
    this.isUsable = isUnderstood;
    this.current = maker.best(isUsable);
  }

  Payload current() {
    return current;
  }

  void ruleOut(Predicate<Encoding> refused) {
    isUsable = isUsable.and(refused.negate());
    current = maker.best(isUsable);
  }
}
