package lattice.tools.hsm;

import java.io.ByteArrayOutputStream;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import lattice.gce.hsm.mailbox.HsmInstaller;
import lattice.gce.report.Reporter;
import lattice.hsm.board.Profile;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.client.Line;
import lattice.mailbox.client.Mailbox;
import lattice.mailbox.encoding.Payload;
import lattice.mailbox.link.HsmLink;
import lattice.mailbox.link.LinkEvent;
import lattice.mailbox.message.MessageCodec;
import lattice.mailbox.message.Reply;
import lattice.mailbox.message.Request;
import lattice.mailbox.message.Request.Activate;
import lattice.mailbox.message.Request.Offer;
import lattice.mailbox.message.Status;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Envelope;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.Version;
import lattice.mailbox.terminal.Terminal;

/**
 * Installs a tiny image on a make-believe chip. Run beside the encoding, it has Java load and link
 * the installer on a spare core, and not later while the line stands idle. The simulator's own chip
 * would do too, but would make every push load some 500 classes that it never uses.
 */
final class DryRun implements Line {
  private static final Duration PATIENCE = Duration.ofSeconds(1);
  private static final byte[] IMAGE = new byte[2000];

  private final Status.Image old = new Status.Image(Version.ZERO, 1, Sha256.of(new byte[1]));
  private final ByteArrayOutputStream unread = new ByteArrayOutputStream();
  private HsmLink link = new HsmLink(0, Profile.ROOMY.terms());
  private long nowNanos;

  private DryRun() {}

  static void run() {
    var report = new Reporter(Terminal.silent(), true);
    var installer =
        new HsmInstaller(new Mailbox(new DryRun(), PATIENCE, new Random(), report::note), report);
    Manifest release = Manifest.of(App.HSM, new Version(0, 0, 1), IMAGE.length, Sha256.of(IMAGE));
    installer.install(
        installer.settle(),
        release,
        Envelope.sign(release, List.of()),
        List.of(Payload.raw(IMAGE)));
  }

  @Override
  public long nowNanos() {
    return nowNanos;
  }

  @Override
  public void open() {}

  @Override
  public byte[] read() {
    byte[] bytes = unread.toByteArray();
    unread.reset();
    return bytes;
  }

  @Override
  public void write(byte[] bytes) {
    for (LinkEvent event : link.receive(bytes, nowNanos)) {
      if (event instanceof LinkEvent.Opened opened && !opened.quiet()) {
        link.send(
            MessageCodec.encode(
                MessageCodec.GREETING_ID,
                new Status(
                    false,
                    old,
                    0,
                    Optional.empty(),
                    IMAGE.length,
                    0,
                    link.counters(),
                    Optional.empty(),
                    false)));
      } else if (event instanceof LinkEvent.Delivered letter) {
        answer(MessageCodec.idOf(letter.message()), MessageCodec.decodeRequest(letter.message()));
      }
    }
    unread.writeBytes(link.transmit(nowNanos));
  }

  @Override
  public void await(long deadlineNanos) {
    nowNanos = unread.size() > 0 ? nowNanos + 1 : deadlineNanos;
  }

  @Override
  public void close() {}

  private void answer(int id, Request request) {
    link.send(
        MessageCodec.encode(
            id, request instanceof Offer ? new Reply.Ready(0, IMAGE.length) : new Reply.Done()));
    if (request instanceof Activate) {
      unread.writeBytes(link.transmit(nowNanos));
      link.hangUp();
      unread.writeBytes(link.transmit(nowNanos));
      link = new HsmLink(1, Profile.ROOMY.terms());
      link.announce();
    }
  }
}
