package lattice.gce.hsm.smp;

import com.fasterxml.jackson.databind.JsonNode;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.Text;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.release.Version;
import lattice.mailbox.smp.SmpCommand;
import lattice.mailbox.smp.SmpError;
import lattice.mailbox.smp.SmpPacket;

/**
 * What the chip says of the slots of its first image. Further images, such as a network core's, are
 * left alone.
 *
 * @param inRecovery whether MCUboot's serial recovery answers, which lists only valid images
 */
public record SlotList(List<Slot> slots, boolean inRecovery) {
  /** Zephyr writes a build number as a fourth part, and imgtool after a plus. */
  private static final Pattern VERSION =
      Pattern.compile("(\\d{1,5}\\.\\d{1,5}\\.\\d{1,5})([.+]\\d{1,10})?");

  /**
   * One slot's image.
   *
   * @param hash MCUboot's own; serial recovery may leave it out
   * @param pending whether the next boot starts it
   * @param permanent whether it is then confirmed at once, with no trial
   * @param confirmed whether it stays, or is what a revert brings back
   */
  public record Slot(
      int number,
      Version version,
      Bytes hash,
      boolean active,
      boolean pending,
      boolean permanent,
      boolean confirmed) {}

  /** Only serial recovery, or Mynewt, has a command for its console's echo. */
  static SlotList ask(SmpClient client, Duration wait) {
    JsonNode state = client.ask(SmpPacket.READ, SmpCommand.STATE, Json.object(), wait);
    Optional<SmpError> error = SmpError.in(state);
    if (error.isPresent()) {
      String advice =
          error.get().equals(SmpError.UNSUPPORTED)
              ? "; build its firmware with CONFIG_MCUMGR_GRP_IMG"
              : "";
      throw Kind.HSM.because("the HSM does not list its images: " + error.get() + advice);
    }
    boolean inRecovery =
        !isFromFirmware(state)
            && SmpError.in(client.write(SmpCommand.CONSOLE_ECHO, Json.object().put("echo", false)))
                .isEmpty();
    return of(state, inRecovery);
  }

  /** Serial recovery never sends splitStatus. Firmware with a frugal list leaves it out too. */
  static boolean isFromFirmware(JsonNode state) {
    return state.has("splitStatus");
  }

  static SlotList of(JsonNode state, boolean inRecovery) {
    List<Slot> slots = new ArrayList<>();
    for (JsonNode image : state.path("images")) {
      if (image.path("image").asInt() == 0) {
        slots.add(slotOf(image));
      }
    }
    if (!inRecovery && slots.stream().noneMatch(Slot::active)) {
      throw Kind.HSM.because(
          "the HSM lists no running image, so MCUboot has not started its firmware");
    }
    return new SlotList(slots, inRecovery);
  }

  /** The image that runs. In recovery there is none. */
  public Optional<Slot> active() {
    return slots.stream().filter(slot -> slot.active() && !inRecovery).findFirst();
  }

  /** The running image, if it is not confirmed. */
  public Optional<Slot> onTrial() {
    return active().filter(slot -> !slot.confirmed());
  }

  /** The image that a chip has once any trial is reverted, if it lists one. */
  public Optional<Slot> confirmed() {
    if (inRecovery) {
      return slots.stream().filter(slot -> slot.number() == 0).findFirst();
    }
    return active()
        .filter(Slot::confirmed)
        .or(() -> slots.stream().filter(Slot::confirmed).findFirst());
  }

  /** Whether only serial recovery runs, and has no valid image to start. */
  boolean hasNoFirmware() {
    return inRecovery && confirmed().isEmpty();
  }

  /**
   * Whether a reset would put back another image. With none, MCUboot keeps even an unconfirmed one.
   */
  boolean wouldRevert() {
    return onTrial().isPresent() && confirmed().isPresent();
  }

  boolean runs(Bytes hash) {
    return active().filter(slot -> slot.hash().equals(hash)).isPresent();
  }

  public boolean runsConfirmed(Bytes hash) {
    return runs(hash) && onTrial().isEmpty();
  }

  boolean holds(Bytes hash) {
    return slots.stream().anyMatch(slot -> slot.hash().equals(hash));
  }

  boolean hasPending(Bytes hash) {
    return slots.stream().anyMatch(slot -> slot.pending() && slot.hash().equals(hash));
  }

  /** Whether the next boot starts this image on trial. */
  boolean willTry(Bytes hash) {
    return !inRecovery
        && slots.stream()
            .anyMatch(slot -> slot.pending() && !slot.permanent() && slot.hash().equals(hash));
  }

  /** What keeps this chip from being updated, and needs a person. */
  Optional<String> fault() {
    if (inRecovery) {
      return confirmed()
          .map(
              slot ->
                  "the HSM is in MCUboot's serial recovery, though it has the valid image "
                      + slot.version()
                      + "; if a reset does not end that, check its recovery pin");
    }
    return onTrial()
        .filter(any -> wouldRevert())
        .map(
            slot ->
                "the HSM runs "
                    + slot.version()
                    + " on trial, which this updater has not sent and so does not confirm; confirm it by hand, or reset the HSM to revert it");
  }

  private static Slot slotOf(JsonNode image) {
    String text = image.path("version").asText();
    Matcher version = VERSION.matcher(text);
    if (!version.matches()) {
      throw Kind.HSM.because("the HSM gives '" + Text.shorten(text, 40) + "' as a version");
    }
    return new Slot(
        image.path("slot").asInt(),
        Version.parse(version.group(1)),
        SmpPacket.bytesOf(image, "hash"),
        image.path("active").asBoolean(),
        image.path("pending").asBoolean(),
        image.path("permanent").asBoolean(),
        image.path("confirmed").asBoolean());
  }
}
