package lattice.gce.pass;

import java.util.List;
import java.util.Optional;
import lattice.gce.report.ReleaseFailure;
import lattice.gce.source.Inventory;
import lattice.gce.source.Target;
import lattice.gce.state.State;
import lattice.mailbox.host.Failure;
import lattice.mailbox.release.App;
import lattice.mailbox.release.TrustedKeys;
import lattice.mailbox.release.Version;

/** What a pass would do next on a device that is known only by its versions, ids and keys. */
public final class Forecast {
  private Forecast() {}

  /**
   * The first step toward this app's target, once the planner and the verifier have passed it. It
   * fails as the pass would: with a {@link MalformedException} for the plan, and with a {@link
   * ReleaseFailure} for the step.
   */
  public static Optional<Target> nextStep(
      List<Target> offer, Inventory device, TrustedKeys keys, App app) {
    Optional<Target> step = Planner.plan(offer, device.versions(), app).stream().findFirst();
    State state =
        State.fresh(device.versions().getOrDefault(App.GCE, Version.ZERO))
            .withHsm(
                device.versions().getOrDefault(App.HSM, Version.ZERO), device.hardwareOf(App.HSM));
    var snapshot =
        new Snapshot(
            state,
            Optional.empty(),
            /* hsmIsAway= */ false,
            /* gceIsKnown= */ true,
            keys,
            device.hardwareOf(App.GCE));
    try {
      step.ifPresent(first -> Verifier.admit(snapshot, first));
      return step;
    } catch (Failure e) {
      throw new ReleaseFailure(step.orElseThrow().name(), e);
    }
  }
}
