package lattice.hsm.host;

import java.util.List;
import java.util.Optional;
import java.util.Random;
import lattice.hsm.board.Console;
import lattice.hsm.board.Flash;
import lattice.hsm.board.FlashLayout;
import lattice.hsm.board.FrontPanel;
import lattice.hsm.board.Profile;
import lattice.hsm.machine.Device;
import lattice.hsm.machine.Factory;
import lattice.hsm.machine.NorFlash;
import lattice.hsm.machine.SimulatedBoard;
import lattice.hsm.wallet.Wallet;
import lattice.hsm.wire.Tracer;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.encoding.Encoding;
import lattice.mailbox.link.GceLink;
import lattice.mailbox.message.MessageCodec;
import lattice.mailbox.message.Request;
import lattice.mailbox.message.Request.Activate;
import lattice.mailbox.message.Request.Confirm;
import lattice.mailbox.message.Request.Offer;
import lattice.mailbox.message.Request.Write;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Envelope;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.SigningKey;
import lattice.mailbox.release.TrustedKeys;
import lattice.mailbox.release.Version;
import lattice.mailbox.terminal.ContentPrinter;
import lattice.mailbox.terminal.Terminal;

/**
 * Takes a scratch chip through a tiny update. Real firmware has no code to load or compile, so the
 * simulator's first update should not spend the line's time on that either.
 */
final class WarmUp implements Console {
  private static final int SLOT_BYTES = 2 * Flash.SECTOR_BYTES;

  /** Enough hashing for the compiler to take it up. */
  private static final int HASHED_BYTES = 1024 * 1024;

  private static final int STEPS_FOR_A_REQUEST = 8;
  private static final long STEP_NANOS = 1_000_000;

  private final Device device;
  private final GceLink link = new GceLink();
  private long nowNanos;

  private WarmUp(Profile profile, TrustedKeys keys, Random random) {
    NorFlash chip = NorFlash.blank(FlashLayout.flashBytes(SLOT_BYTES), random);
    FlashLayout flash = FlashLayout.format(chip, SLOT_BYTES, Optional.empty());
    Wallet.provision(flash.wallet(), Version.ZERO, Optional.empty(), random);
    Factory.provision(flash, Version.ZERO, keys);
    device =
        new Device(
            new SimulatedBoard(profile, chip, new FrontPanel(screen -> {}, false), this, random),
            new Wallet.Settings(Optional.empty(), Optional.empty()),
            new Tracer());
  }

  static void run(Profile profile, boolean verifies) {
    var random = new Random();
    List<SigningKey> signers = verifies ? List.of(SigningKey.generate(random)) : List.of();
    var keys =
        new TrustedKeys(signers.stream().map(SigningKey::publicKey).toList(), signers.size());
    Sha256.of(new byte[HASHED_BYTES]);
    byte[] image = new byte[Byte.MAX_VALUE];
    Sha256 hash = Sha256.of(image);
    Envelope envelope =
        Envelope.sign(Manifest.of(App.HSM, new Version(0, 0, 1), image.length, hash), signers);

    var chip = new WarmUp(profile, keys, random);
    chip.converse(
        new Offer(Bytes.of(envelope.toBytes()), Encoding.RAW, image.length, hash, Optional.empty()),
        new Write(0, Bytes.of(image)),
        new Activate());
    chip.converse(new Confirm(hash));
  }

  @Override
  public void log(String line) {
    // Nobody is told of the scratch chip.
  }

  @Override
  public void showApplied(Manifest release, Flash image) {
    new TerminalConsole(new ContentPrinter(Terminal.silent(), ContentPrinter.Mode.AUTO))
        .showApplied(release, image);
  }

  private void converse(Request... requests) {
    link.sayHello(requests.length, false);
    exchange();
    for (Request request : requests) {
      link.send(MessageCodec.encode(1, request));
      exchange();
    }
  }

  private void exchange() {
    for (int step = 0; step < STEPS_FOR_A_REQUEST; step++) {
      nowNanos += STEP_NANOS;
      link.receive(device.step(link.transmit(nowNanos), nowNanos), nowNanos);
    }
  }
}
