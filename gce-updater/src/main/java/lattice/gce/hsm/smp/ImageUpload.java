package lattice.gce.hsm.smp;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import java.util.function.IntConsumer;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.smp.SmpCommand;
import lattice.mailbox.smp.SmpError;
import lattice.mailbox.smp.SmpFraming;
import lattice.mailbox.smp.SmpPacket;

/**
 * Sends an image in chunks, several at a time.
 *
 * <p>A chip answers in order, and drops in silence what it cannot hold. So a reply shows that every
 * earlier request without one is lost. When no reply comes, a small probe asks for one: unlike a
 * repeated chunk, it does no harm if the chip is only erasing.
 */
final class ImageUpload {
  /** For a chip that does not state its buffers. */
  private static final int ASSUMED_BUFFER_BYTES = 256;

  private static final int MAX_BUFFER_BYTES = 4096;
  private static final int MAX_WINDOW = 8;

  /** Serial recovery writes only whole words of flash, and no word is longer. */
  private static final int CHUNK_UNIT_BYTES = 32;

  private static final int CHUNKS_BEFORE_GROWING = 8;
  private static final int MAX_SETBACKS_IN_A_ROW = 60;
  private static final int MAX_RESTARTS = 5;
  private static final Duration SHORTEST_TIMEOUT = Duration.ofMillis(250);
  private static final Duration LONGEST_TIMEOUT = Duration.ofSeconds(2);

  /** The first chunk may erase the whole slot. */
  private static final Duration ERASE_LIMIT = Duration.ofMinutes(2);

  /** The chip has refused a chunk. */
  static final class RefusedException extends Exception {
    final transient SmpError error;

    RefusedException(SmpError error) {
      super(error.toString());
      this.error = error;
    }
  }

  /**
   * A request on its way. A probe has no bytes.
   *
   * @param round how often the upload had gone back when it was sent
   */
  private record Sent(SmpPacket request, int offset, int bytes, int round, long atNanos) {}

  private final SmpClient client;
  private final byte[] image;
  private final IntConsumer progress;
  private final int packetBytes;
  private final int widestWindow;
  private final List<Sent> unanswered = new ArrayList<>();

  private int window;
  private int chunkLimit;
  private int chunksUntilGrowth = CHUNKS_BEFORE_GROWING;
  private int chunksSinceChange;
  private long roundTripNanos = LONGEST_TIMEOUT.toNanos() / 2;

  /** The chip has the image up to here. At 0 it may hold another's, so its offsets mean nothing. */
  private int taken;

  private int next;
  private int round;
  private int setbacks;
  private int restarts;

  ImageUpload(SmpClient client, byte[] image, IntConsumer progress) {
    this.client = client;
    this.image = image;
    this.progress = progress;
    JsonNode buffers = client.read(SmpCommand.PARAMETERS);
    packetBytes =
        Math.min(buffers.path("buf_size").asInt(ASSUMED_BUFFER_BYTES), MAX_BUFFER_BYTES)
            - SmpFraming.OVERHEAD_BYTES;
    // A reply needs one of the buffers.
    widestWindow = Math.max(1, Math.min(buffers.path("buf_count").asInt() - 1, MAX_WINDOW));
    window = widestWindow;
    chunkLimit = packetBytes;
  }

  /**
   * Returns once the chip has it all.
   *
   * @param isInSlot is asked before each new start, and may throw to prevent it. A chip forgets an
   *     upload that is complete, so if the last reply is lost, only this tells that from a restart.
   */
  void run(BooleanSupplier isInSlot) throws RefusedException {
    long heardNanos = client.nowNanos();
    long timeoutNanos = LONGEST_TIMEOUT.toNanos();
    int furthestSent = 0;
    while (taken < image.length) {
      boolean startsAgain = round > 0 && next == 0 && unanswered.isEmpty();
      if (startsAgain && isInSlot.getAsBoolean() && furthestSent == image.length) {
        return;
      }
      fillWindow();
      furthestSent = Math.max(furthestSent, next);
      List<SmpPacket> requests = unanswered.stream().map(Sent::request).toList();
      Optional<SmpPacket> reply = client.awaitReply(requests, client.nowNanos() + timeoutNanos);
      if (reply.isEmpty()) {
        probe(client.nowNanos() - heardNanos);
        timeoutNanos = Math.min(2 * timeoutNanos, LONGEST_TIMEOUT.toNanos());
        continue;
      }
      take(reply.get());
      heardNanos = client.nowNanos();
      timeoutNanos =
          Math.max(
              SHORTEST_TIMEOUT.toNanos(), Math.min(2 * roundTripNanos, LONGEST_TIMEOUT.toNanos()));
      progress.accept(taken);
    }
  }

  private void fillWindow() {
    boolean isProbing = unanswered.stream().anyMatch(sent -> sent.bytes() == 0);
    while (!isProbing && next < image.length && unanswered.size() < (taken == 0 ? 1 : window)) {
      ObjectNode body = Json.object().put("off", next);
      if (next == 0) {
        body.put("len", image.length).put("sha", Sha256.of(image).toArray());
      }
      if (roomBeside(body) < CHUNK_UNIT_BYTES) {
        body.remove("sha"); // it only lets an upload resume
      }
      int fitting = Math.min(chunkLimit, roomBeside(body)) / CHUNK_UNIT_BYTES * CHUNK_UNIT_BYTES;
      int bytes = Math.min(Math.max(fitting, CHUNK_UNIT_BYTES), image.length - next);
      body.put("data", Arrays.copyOfRange(image, next, next + bytes));
      send(SmpPacket.WRITE, SmpCommand.UPLOAD, body, bytes);
      next += bytes;
    }
  }

  private int roomBeside(ObjectNode fields) {
    ObjectNode empty = fields.deepCopy().put("data", new byte[0]);
    return packetBytes
        - SmpPacket.request(SmpPacket.WRITE, SmpCommand.UPLOAD, 0, empty).encode().length
        - Short.BYTES;
  }

  private void probe(long silentNanos) {
    Duration limit =
        taken == 0
            ? Collections.max(List.of(ERASE_LIMIT, client.patience()))
            : client.patience().plus(LONGEST_TIMEOUT);
    if (silentNanos >= limit.toNanos()) {
      throw client.unreachable(limit);
    }
    send(SmpPacket.READ, SmpCommand.PARAMETERS, Json.object(), 0);
  }

  private void send(int op, SmpCommand command, ObjectNode body, int bytes) {
    unanswered.add(new Sent(client.send(op, command, body), next, bytes, round, client.nowNanos()));
  }

  private void take(SmpPacket reply) throws RefusedException {
    boolean hasLostChunk = false;
    Sent sent = unanswered.remove(0);
    while (!reply.answers(sent.request())) {
      hasLostChunk |= sent.bytes() > 0 && sent.round() == round;
      sent = unanswered.remove(0);
    }
    if (sent.bytes() == 0 || sent.round() != round) {
      if (hasLostChunk) {
        goBackTo(taken);
        slowDown();
      }
      return;
    }
    int offset = offsetIn(reply.body());
    roundTripNanos = client.nowNanos() - sent.atNanos();
    if (offset < taken && ++restarts > MAX_RESTARTS) {
      throw Kind.HSM.because(
          "the HSM has dropped the upload "
              + restarts
              + " times; it may be restarting, or short of power");
    }
    setbacks = offset > taken ? 0 : setbacks;
    taken = offset;
    if (offset == sent.offset() + sent.bytes()) {
      speedUp();
    } else {
      goBackTo(offset);
      if (hasLostChunk) {
        slowDown();
      }
    }
  }

  private int offsetIn(ObjectNode reply) throws RefusedException {
    Optional<SmpError> error = SmpError.in(reply);
    long offset = reply.path("off").asLong(-1);
    if (error.isPresent()) {
      throw new RefusedException(error.get());
    } else if (offset < 0 || offset > image.length) {
      throw Kind.HSM.because("the HSM asks for byte " + offset + " of " + image.length);
    } else if (!reply.path("match").asBoolean(true)) {
      throw Kind.HSM.because("the HSM's flash does not hold what was sent, by its own check");
    }
    return (int) offset;
  }

  /** The chunks that are still on their way will be answered, and those answers say nothing new. */
  private void goBackTo(int offset) {
    if (++setbacks > MAX_SETBACKS_IN_A_ROW) {
      throw Kind.HSM.because(
          "the HSM answers, but has lost "
              + MAX_SETBACKS_IN_A_ROW
              + " chunks in a row at byte "
              + taken
              + "; check the line for noise, and the size of its UART's buffers");
    }
    next = offset;
    round++;
  }

  /** First fewer chunks at once, and then shorter ones. Growth that fails is tried less often. */
  private void slowDown() {
    if (window > 1) {
      window /= 2;
    } else {
      chunkLimit = Math.max(CHUNK_UNIT_BYTES, chunkLimit / 2);
    }
    boolean followsChange = chunksSinceChange < CHUNKS_BEFORE_GROWING;
    chunksUntilGrowth =
        followsChange
            ? Math.min(2 * chunksUntilGrowth, 16 * CHUNKS_BEFORE_GROWING)
            : CHUNKS_BEFORE_GROWING;
    chunksSinceChange = 0;
  }

  private void speedUp() {
    if (++chunksSinceChange < chunksUntilGrowth
        || (chunkLimit == packetBytes && window == widestWindow)) {
      return;
    }
    chunksSinceChange = 0;
    if (chunkLimit < packetBytes) {
      chunkLimit = Math.min(2 * chunkLimit, packetBytes);
    } else {
      window++;
    }
  }
}
