package lattice.gce.pass;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import lattice.gce.hsm.HsmImage;
import lattice.gce.hsm.HsmStatus;
import lattice.gce.source.Target;
import lattice.gce.state.State;
import lattice.mailbox.host.Failure;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Version;

/**
 * What a pass would do, as {@code check} shows it.
 *
 * @param device its versions, for people
 * @param openInstall where an open install stands, for people
 * @param paused why the source would let nothing be installed yet
 * @param fault what would fail the pass after these steps
 */
public record Preview(
    String device,
    List<Step> steps,
    Optional<String> openInstall,
    Optional<String> paused,
    Optional<Failure> fault) {
  /**
   * One release.
   *
   * @param isRepair whether it replaces a damaged image of the same version
   * @param refusal why the pass would stop here
   * @param mayBeHeld whether its version is held, and only a download can tell if this is that
   *     build
   */
  public record Step(
      App app, Version version, boolean isRepair, Optional<String> refusal, boolean mayBeHeld) {
    public String name() {
      return app + " " + version;
    }
  }

  /** Verifies each step as a pass would, had it taken those before. */
  static Preview of(Snapshot start, Optional<HsmImage> repair, Plan plan) {
    List<Step> steps = new ArrayList<>();
    repair.ifPresent(
        kept -> steps.add(new Step(App.HSM, kept.version(), true, Optional.empty(), false)));
    Snapshot device = start;
    for (Target step : plan.steps()) {
      steps.add(verify(step, device));
      device = device.after(step);
    }
    State state = start.state();
    return new Preview(
        start.toString(),
        steps,
        state.openInstall().map(open -> open.describe(state.gce())),
        plan.constraints().pausedBecause().filter(why -> !plan.isEmpty()),
        plan.fault()
            .or(() -> start.hsm().filter(hsm -> !plan.has(App.HSM)).flatMap(HsmStatus::failure)));
  }

  public boolean isUpToDate() {
    return steps.isEmpty() && fault.isEmpty() && openInstall.isEmpty();
  }

  private static Step verify(Target step, Snapshot device) {
    boolean isRepair =
        step.app() == App.HSM && device.state().hsm().equals(Optional.of(step.version()));
    try {
      boolean mayBeHeld = Verifier.admit(device, step).mayBeHeld();
      return new Step(step.app(), step.version(), isRepair, Optional.empty(), mayBeHeld);
    } catch (Failure e) {
      return new Step(step.app(), step.version(), isRepair, Optional.of(e.getMessage()), false);
    }
  }
}
