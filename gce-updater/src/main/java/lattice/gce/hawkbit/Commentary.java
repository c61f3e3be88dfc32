package lattice.gce.hawkbit;

import java.util.Optional;
import java.util.function.BooleanSupplier;
import lattice.gce.catalog.Target;
import lattice.mailbox.terminal.Progress;

/** The notes on the ledger's open action. None decides anything, so they are rationed. */
record Commentary(DeviceApi api, Ledger ledger, BooleanSupplier progressIsDue) {
  /** With the entry that hawkBit adds after each, a fifth of its quota for an action. */
  private static final int MAX_NOTES = 100;

  /** Progress leaves the other notes to failures and waits. */
  private static final int MAX_PROGRESS_NOTES = 60;

  void progress(Progress progress) {
    if (progressIsDue.getAsBoolean()) {
      noteAside(progress.toString(), MAX_PROGRESS_NOTES);
    }
  }

  void installing(Target step) {
    noteAside("installing " + step.name(), MAX_NOTES);
  }

  /** Says why a pass has left the action open. A fault or a wait that lasts is noted once. */
  void leftOpen(String reason) {
    String plain = Remark.plain(reason);
    remarkOf(plain, MAX_NOTES)
        .filter(remark -> api.attempt("a note", () -> api.tell(remark)))
        .ifPresent(sent -> ledger.change(action -> action.noting(plain)));
  }

  private void noteAside(String text, int limit) {
    remarkOf(text, limit)
        .filter(api::tellAside)
        .ifPresent(sent -> ledger.change(action -> action.noting(text)));
  }

  /** Empty if the text is no news, or the action has had its share. */
  private Optional<Remark> remarkOf(String text, int limit) {
    return ledger
        .action()
        .filter(action -> action.notes().count() < limit && !action.notes().last().equals(text))
        .map(action -> Remark.proceeding(action.id(), text));
  }
}
