package lattice.hsm.smp;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.Optional;
import java.util.function.Consumer;
import lattice.hsm.board.Flash;
import lattice.hsm.smp.Mcuboot.Swap;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.smp.McubootImage;
import lattice.mailbox.smp.SmpError;
import lattice.mailbox.smp.SmpPacket;

/**
 * Answers requests as Zephyr's management commands do, or as MCUboot's serial recovery does. An
 * instance lasts until the next reset.
 */
final class SmpServer {
  private static final int BUFFERS = 4;
  private static final int RECOVERY_BUFFER_BYTES = 1024;

  private final Mcuboot slots;
  private final boolean inRecovery;
  private final int bufferBytes;
  private final Consumer<String> log;

  // These describe the current upload. They are not stored, so a reset loses them.
  private int length;
  private int offset;
  private Bytes sha = Bytes.EMPTY;

  SmpServer(Mcuboot slots, boolean inRecovery, int bufferBytes, Consumer<String> log) {
    this.slots = slots;
    this.inRecovery = inRecovery;
    this.bufferBytes = inRecovery ? RECOVERY_BUFFER_BYTES : bufferBytes;
    this.log = log;
  }

  int bufferBytes() {
    return bufferBytes;
  }

  int buffers() {
    return inRecovery ? 1 : BUFFERS;
  }

  /** Returns the body of the reply. {@link SmpChip} carries out a reset request. */
  ObjectNode answer(SmpPacket request) {
    ObjectNode body = request.body();
    ObjectNode unsupported = SmpError.UNSUPPORTED.toBody(request.version());
    if (request.command().isEmpty()) {
      return unsupported;
    }
    return switch (request.command().get()) {
      case ECHO -> inRecovery ? unsupported : Json.object().put("r", body.path("d").asText());
      case CONSOLE_ECHO -> inRecovery ? Json.object().put("rc", 0) : unsupported;
      case RESET -> Json.object();
      case PARAMETERS -> Json.object().put("buf_size", bufferBytes).put("buf_count", buffers());
      case STATE ->
          request.op() == SmpPacket.READ ? list() : inRecovery ? unsupported : mark(request);
      case UPLOAD -> upload(request);
      case ERASE -> inRecovery ? unsupported : erase(request);
      case SLOT_INFO -> inRecovery ? unsupported : slotInfo();
    };
  }

  private ObjectNode list() {
    ObjectNode reply = Json.object();
    ArrayNode images = reply.putArray("images");
    for (int number = 0; number < 2; number++) {
      Optional<McubootImage> image = imageIn(number);
      if (image.isPresent()) {
        String build = image.get().build() == 0 ? "" : "." + image.get().build();
        ObjectNode entry =
            images.addObject().put("slot", number).put("version", image.get().version() + build);
        entry.put("hash", image.get().hash().toArray());
        if (!inRecovery) {
          boolean isDue = slots.swap() == Swap.TEST || slots.swap() == Swap.PERMANENT;
          entry.put("bootable", true).put("pending", number == 1 && isDue);
          entry.put("confirmed", (number == 1) == slots.isOnTrial()).put("active", number == 0);
          entry.put("permanent", number == 1 && slots.swap() == Swap.PERMANENT);
        }
      }
    }
    return inRecovery ? reply : reply.put("splitStatus", 0);
  }

  /** Zephyr lists whatever the image headers say. Only the bootloader checks the hashes. */
  private Optional<McubootImage> imageIn(int number) {
    try {
      return inRecovery
          ? slots.image(number)
          : Optional.of(McubootImage.readUnchecked(slots.slot(number).read(0, slots.slotBytes())));
    } catch (MalformedException e) {
      return Optional.empty();
    }
  }

  private ObjectNode mark(SmpPacket request) {
    Bytes hash = SmpPacket.bytesOf(request.body(), "hash");
    boolean confirms = request.body().path("confirm").asBoolean();
    if (confirms && (hash.size() == 0 || isIn(0, hash))) {
      if (slots.isOnTrial()) {
        slots.setSwap(Swap.NONE);
        imageIn(0).ifPresent(image -> log.accept("confirmed HSM " + image.version()));
      }
    } else if (isIn(1, hash) && !slots.isOnTrial()) {
      slots.setSwap(confirms ? Swap.PERMANENT : Swap.TEST);
    } else {
      return SmpError.HASH_NOT_FOUND.toBody(request.version());
    }
    return list();
  }

  private boolean isIn(int number, Bytes hash) {
    return imageIn(number).filter(image -> image.hash().equals(hash)).isPresent();
  }

  private ObjectNode upload(SmpPacket request) {
    ObjectNode body = request.body();
    byte[] data = SmpPacket.bytesOf(body, "data").toArray();
    int at = body.path("off").asInt(-1);
    Bytes named = SmpPacket.bytesOf(body, "sha");
    boolean resumes = !inRecovery && offset > 0 && named.size() > 0 && named.equals(sha);
    if (at == 0 && !resumes) {
      Optional<SmpError> refusal = begin(body.path("len").asInt(), data, named);
      if (refusal.isPresent()) {
        return refusal.get().toBody(request.version());
      }
    }
    if (at == offset && data.length > length - offset) {
      return SmpError.INVALID.toBody(request.version());
    } else if (at == offset) {
      target().program(offset, data);
      offset += data.length;
    }
    ObjectNode reply = Json.object().put("off", offset);
    offset = offset == length && !inRecovery ? 0 : offset;
    return reply;
  }

  private Optional<SmpError> begin(int bytes, byte[] start, Bytes named) {
    if (bytes <= 0 || bytes > slots.slotBytes()) {
      return Optional.of(inRecovery || bytes <= 0 ? SmpError.INVALID : SmpError.TOO_LARGE);
    } else if (!inRecovery && !McubootImage.hasMagic(start)) {
      return Optional.of(SmpError.BAD_MAGIC);
    } else if (!inRecovery && slots.isOnTrial()) {
      return Optional.of(SmpError.NO_FREE_SLOT);
    }
    log.accept("receiving " + bytes + " bytes into slot " + (inRecovery ? 0 : 1));
    length = bytes;
    offset = 0;
    sha = named;
    slots.setSwap(Swap.NONE);
    for (int at = 0; at < bytes; at += Flash.SECTOR_BYTES) {
      target().erase(at);
    }
    return Optional.empty();
  }

  private Flash target() {
    return slots.slot(inRecovery ? 0 : 1);
  }

  private ObjectNode erase(SmpPacket request) {
    if (slots.isOnTrial()) {
      return SmpError.NO_FREE_SLOT.toBody(request.version());
    }
    offset = 0;
    slots.eraseSecondary();
    return Json.object();
  }

  private ObjectNode slotInfo() {
    ObjectNode reply = Json.object();
    ArrayNode sizes = reply.putArray("images").addObject().put("image", 0).putArray("slots");
    sizes.addObject().put("slot", 0).put("size", slots.slotBytes());
    sizes.addObject().put("slot", 1).put("size", slots.slotBytes());
    return reply;
  }
}
