package lattice.hsm.update;

import java.util.Map;
import java.util.Optional;
import lattice.hsm.boot.BootRecord;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.message.Reply.Reason;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Envelope;
import lattice.mailbox.release.Hardware;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.UntrustedException;
import lattice.mailbox.release.Version;

/** Decides whether an offered release may be installed. It trusts nothing that the GCE says. */
record Admission(
    BootRecord record, boolean recovering, int slotBytes, Optional<Hardware> hardware) {
  Manifest admit(Bytes envelope) throws Refusal {
    Manifest release = verify(envelope);
    Version floor = record.confirmed().version();
    if (release.app() != App.HSM) {
      throw new Refusal(Reason.UNTRUSTED, "it is a release for the " + release.app());
    }
    Optional<String> wrong = release.wrongHardware(hardware);
    if (wrong.isPresent()) {
      throw new Refusal(Reason.UNTRUSTED, wrong.get());
    }
    if (recovering ? floor.isAbove(release.version()) : floor.isAtLeast(release.version())) {
      throw new Refusal(Reason.NOT_NEWER, "it is not newer than the installed " + floor);
    }
    Optional<String> unmet = release.unmetPrerequisite(Map.of(App.HSM, floor));
    if (unmet.isPresent()) {
      throw new Refusal(Reason.PREREQUISITE, unmet.get());
    }
    Optional<String> misfit = release.misfit(slotBytes);
    if (misfit.isPresent()) {
      throw new Refusal(Reason.SIZE, misfit.get());
    }
    return release;
  }

  private Manifest verify(Bytes bytes) throws Refusal {
    try {
      Envelope envelope = Envelope.parseOffered(bytes.toArray());
      return recovering && isRepair(envelope.claimedManifest())
          ? record.confirmed()
          : record.keys().accept(envelope);
    } catch (UntrustedException e) {
      throw new Refusal(Reason.UNTRUSTED, e.getMessage());
    } catch (MalformedException e) {
      throw new Refusal(Reason.UNTRUSTED, "its envelope is malformed: " + e.getMessage());
    }
  }

  /**
   * A repair of the confirmed image needs no signature, because the keys that signed it may have
   * been retired.
   */
  private boolean isRepair(Manifest claimed) {
    return claimed.version().equals(record.confirmed().version())
        && claimed.sha256().equals(record.confirmed().sha256());
  }
}
