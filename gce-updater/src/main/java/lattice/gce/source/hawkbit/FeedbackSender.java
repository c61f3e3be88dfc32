package lattice.gce.source.hawkbit;

import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.util.Locale;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.Predicate;
import lattice.gce.source.Inventory;
import lattice.gce.source.Target;
import lattice.gce.state.DeviceHealth;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.bytes.Text;
import lattice.mailbox.host.Failure;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Hardware;
import lattice.mailbox.terminal.Progress;

/**
 * Sends hawkBit the attributes, and the notes on the ledger's open action. None of these decides
 * anything, so notes are rationed, and a request that fails is only a warning.
 */
final class FeedbackSender {
  /** With the entry that hawkBit adds after each, a fifth of its quota for an action. */
  private static final int MAX_NOTES = 100;

  /** Progress leaves the other notes to failures and waits. */
  private static final int MAX_PROGRESS_NOTES = 60;

  /** hawkBit refuses a value of more than 128. */
  private static final int MAX_ATTRIBUTE_CHARACTERS = 120;

  private final DeviceApi api;
  private final Ledger ledger;
  private final BooleanSupplier progressIsDue;
  private final Consumer<String> warnings;
  private String triedAttributes = "";

  FeedbackSender(
      DeviceApi api, Ledger ledger, BooleanSupplier progressIsDue, Consumer<String> warnings) {
    this.api = api;
    this.ledger = ledger;
    this.progressIsDue = progressIsDue;
    this.warnings = warnings;
  }

  void send(FeedbackMessage message) throws IOException {
    api.send(message);
  }

  /** Sends them if they are wanted or have changed. Each set of values is tried once in a pass. */
  void sendAttributes(Inventory device, boolean areWanted) {
    ObjectNode attributes = lastAttributes().setAll(attributesOf(device));
    String json = Json.compact(attributes);
    if ((areWanted || !json.equals(ledger.attributes())) && !json.equals(triedAttributes)) {
      triedAttributes = json;
      if (attempt("the attributes", () -> api.setAttributes(attributesOf(device)))) {
        ledger.setAttributes(json);
      }
    }
  }

  /** What this pass has not found out is left out, so that hawkBit keeps its last value. */
  private static ObjectNode attributesOf(Inventory device) {
    DeviceHealth health = device.health();
    ObjectNode attributes = Json.object();
    device
        .versions()
        .forEach(
            (app, version) -> {
              String name = app.name().toLowerCase(Locale.ROOT);
              if (app == App.HSM || health.gceIsKnown()) {
                attributes.put(name, version.toString());
              }
              attributes.put(name + "_hardware", Hardware.toText(device.hardwareOf(app)));
            });
    health.hsmAnswers().ifPresent(answers -> attributes.put("hsm_answers", answers.toString()));
    attributes.put("held", String.join(", ", health.held())).put("fallback", health.fallback());
    attributes.put("updater", DeviceHealth.updaterVersion());
    return attributes.put(
        "trusted_keys",
        Text.shorten(DeviceHealth.describe(health.keys()), MAX_ATTRIBUTE_CHARACTERS));
  }

  private ObjectNode lastAttributes() {
    try {
      return Json.parse(ledger.attributes()) instanceof ObjectNode last ? last : Json.object();
    } catch (MalformedException e) {
      return Json.object();
    }
  }

  void noteProgress(Progress progress) {
    if (progressIsDue.getAsBoolean()) {
      note(progress.toString(), MAX_PROGRESS_NOTES, api::sendInBackground);
    }
  }

  void noteInstalling(Target step) {
    note("installing " + step.name(), MAX_NOTES, api::sendInBackground);
  }

  /** Says why a pass has left the action open. A fault or a wait that lasts is noted once. */
  void noteLeftOpen(String reason) {
    note(
        FeedbackMessage.plain(reason),
        MAX_NOTES,
        message -> attempt("a note", () -> send(message)));
  }

  /** Makes a request that must not fail the pass, and returns whether it got through. */
  boolean attempt(String what, DeviceApi.Call request) {
    try {
      request.run();
      return true;
    } catch (IOException | Failure | MalformedException e) {
      warnings.accept("cannot give hawkBit " + what + ": " + Failure.describe(e));
      return false;
    }
  }

  /** Sends nothing if the text repeats the last note, or the action has had its share. */
  private void note(String text, int limit, Predicate<FeedbackMessage> isSent) {
    ledger
        .action()
        .filter(action -> action.notes().count() < limit && !action.notes().last().equals(text))
        .filter(action -> isSent.test(FeedbackMessage.proceeding(action.id(), text)))
        .ifPresent(sent -> ledger.change(action -> action.noting(text)));
  }
}
