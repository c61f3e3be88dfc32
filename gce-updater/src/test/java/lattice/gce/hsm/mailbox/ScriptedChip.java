package lattice.gce.hsm.mailbox;

import java.io.ByteArrayOutputStream;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.IntUnaryOperator;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.client.Line;
import lattice.mailbox.frame.Limits;
import lattice.mailbox.link.HsmLink;
import lattice.mailbox.link.Link;
import lattice.mailbox.link.LinkEvent;
import lattice.mailbox.link.Terms;
import lattice.mailbox.message.MessageCodec;
import lattice.mailbox.message.Reply;
import lattice.mailbox.message.Request;
import lattice.mailbox.message.Status;
import lattice.mailbox.message.Status.Image;
import lattice.mailbox.message.Status.Spare;
import lattice.mailbox.message.Status.Stage;
import lattice.mailbox.release.Version;

/** A chip that takes the liberties which the simulator does not, on a line in virtual time. */
final class ScriptedChip implements Line {
  static final int SWALLOWED = -1;

  private static final long TICK_NANOS = Duration.ofMillis(5).toNanos();

  final List<Stage> confirmedAt = new ArrayList<>();
  int offers;
  int openings;
  boolean greets = true;
  boolean saysGoodbye = true;
  Duration restartDelay = Duration.ZERO;
  Duration bootTime = Duration.ZERO;
  IntUnaryOperator wire = value -> value;

  /** It hears nothing for this long after an Activate, and then answers it and restarts. */
  Duration activationTime = Duration.ZERO;

  /** An answer that takes the place of the usual one. */
  Function<Request, Optional<Reply>> quirk = request -> Optional.empty();

  Stage stage = Stage.PREVIOUS;
  String lastRevert = "";

  private final Image release;
  private final ByteArrayOutputStream unread = new ByteArrayOutputStream();
  private Image confirmed = new Image(Version.parse("1.0.0"), 1, Sha256.of(new byte[1]));
  private Terms terms = new Terms(1, 0, Limits.ROOMY);
  private HsmLink link = new HsmLink(0x2000, terms);
  private int failedTrials;
  private boolean open;
  private long nowNanos;
  private long restartNanos = Link.NEVER;
  private long bootedNanos;
  private long activatedNanos;
  private Optional<byte[]> lateReply = Optional.empty();

  ScriptedChip(Image release) {
    this.release = release;
  }

  /** It then speaks version 2, which has a field for this. */
  void statesBootSeconds(int seconds) {
    terms = new Terms(2, 0, new Limits(682, 1366, false, 1, 0, 0, seconds));
    link = new HsmLink(0x2000, terms);
  }

  void restartSoon() {
    restartNanos = Math.min(restartNanos, nowNanos + restartDelay.toNanos());
  }

  @Override
  public long nowNanos() {
    return nowNanos;
  }

  @Override
  public void open() {
    openings += open ? 0 : 1;
    open = true;
  }

  @Override
  public byte[] read() {
    byte[] bytes = unread.toByteArray();
    unread.reset();
    return bytes;
  }

  @Override
  public void write(byte[] bytes) {
    if (nowNanos < Math.max(bootedNanos, activatedNanos)) {
      return;
    }
    byte[] heard = lateReply.isPresent() ? new byte[0] : carry(bytes);
    lateReply.ifPresent(link::send);
    lateReply = Optional.empty();
    for (LinkEvent event : link.receive(heard, nowNanos)) {
      if (event instanceof LinkEvent.Opened opened && greets && !opened.quiet()) {
        link.send(MessageCodec.encode(MessageCodec.GREETING_ID, status()));
      } else if (event instanceof LinkEvent.Delivered letter) {
        Request request = MessageCodec.decodeRequest(letter.message());
        Reply reply = quirk.apply(request).orElseGet(() -> serve(request));
        int id = MessageCodec.idOf(letter.message());
        if (nowNanos < activatedNanos) {
          lateReply = Optional.of(MessageCodec.encode(id, reply));
        } else if (id != MessageCodec.UNANSWERED_ID) {
          link.send(MessageCodec.encode(id, reply));
        }
      }
    }
    link.holdOnly(0);
    unread.writeBytes(carry(link.transmit(nowNanos)));
    if (nowNanos >= restartNanos && lateReply.isEmpty()) {
      restart();
    }
  }

  @Override
  public void await(long deadlineNanos) {
    nowNanos += TICK_NANOS;
  }

  @Override
  public void close() {
    open = false;
  }

  private Reply serve(Request request) {
    if (request instanceof Request.Offer) {
      offers++;
      stage = Stage.RECEIVING;
      return new Reply.Ready(0, 4096);
    } else if (request instanceof Request.Activate) {
      stage = Stage.PENDING;
      activatedNanos = nowNanos + activationTime.toNanos();
      restartSoon();
    } else if (request instanceof Request.Confirm) {
      confirmedAt.add(stage);
      if (stage == Stage.TRIAL) {
        confirmed = release;
        stage = Stage.PREVIOUS;
      }
    }
    boolean isWork = request instanceof Request.Write || request instanceof Request.Activate;
    return isWork ? new Reply.Done() : status();
  }

  private void restart() {
    if (saysGoodbye) {
      link.hangUp();
      unread.writeBytes(carry(link.transmit(nowNanos)));
    }
    failedTrials += stage == Stage.TRIAL ? 1 : 0;
    stage = stage == Stage.PENDING ? Stage.TRIAL : Stage.REVERTED;
    link = new HsmLink(0x3000 + 0x100 * failedTrials, terms);
    restartNanos = Link.NEVER;
    bootedNanos = nowNanos + bootTime.toNanos();
  }

  private Status status() {
    Optional<Spare> spare =
        Optional.of(new Spare(release, stage, failedTrials, lastRevert))
            .filter(slot -> stage != Stage.PREVIOUS);
    return new Status(
        false, confirmed, 0, spare, 1 << 20, 0, link.counters(), Optional.empty(), false);
  }

  private byte[] carry(byte[] bytes) {
    var carried = new ByteArrayOutputStream();
    for (byte each : bytes) {
      int value = wire.applyAsInt(each & 0xff);
      if (value != SWALLOWED) {
        carried.write(value);
      }
    }
    return carried.toByteArray();
  }
}
