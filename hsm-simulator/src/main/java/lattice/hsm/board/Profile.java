package lattice.hsm.board;

import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.encoding.Encoding;
import lattice.mailbox.frame.Limits;
import lattice.mailbox.link.Terms;
import lattice.mailbox.message.Capability;

/** The kind of chip to simulate: its protocol version, its capabilities and its buffer sizes. */
public record Profile(Terms terms) {
  /** This is enough for an Offer with one signature and for the smallest frame. */
  public static final int MIN_RECEIVE_BYTES = 512;

  private static final int MAX_RECEIVE_BYTES = 48 * 1024;
  private static final int BOOT_SECONDS = 5;

  /** A small chip programs whole words, and buffers at most one page. */
  private static final int WORD_BYTES = 4;

  private static final int PAGE_BYTES = 256;

  /**
   * A small chip reserves this much for messages before it gives a third of its memory to frames.
   */
  private static final int OFFER_BYTES = 768;

  private static final int MIN_FRAME_BYTES = 64;
  private static final int WALLET_REQUEST_BYTES = 4200;
  private static final int ROOMY_CREDIT_BYTES = 32 * 1024;

  public static final Profile ROOMY =
      new Profile(
          new Terms(
              Terms.LATEST_VERSION,
              Capability.bitsOf(
                  Capability.COMPRESSED,
                  Capability.DELTA,
                  Capability.WALLET,
                  Capability.COMPRESSED_BLOCKS,
                  Capability.DELTA_BLOCKS),
              new Limits(
                  Limits.ROOMY.frameBytes(),
                  Limits.ROOMY.bufferBytes(),
                  true,
                  1,
                  Flash.SECTOR_BYTES,
                  0,
                  BOOT_SECONDS)));

  /**
   * A chip that has {@code receiveBytes} in total for the current frame, the stream and the queued
   * requests.
   */
  public static Profile small(int receiveBytes) {
    if (receiveBytes < MIN_RECEIVE_BYTES || receiveBytes > MAX_RECEIVE_BYTES) {
      throw new MalformedException(
          "--receive-buffer must be from %d to %d, not %d"
              .formatted(MIN_RECEIVE_BYTES, MAX_RECEIVE_BYTES, receiveBytes));
    }
    int frame =
        Math.min(
            Limits.ROOMY.frameBytes(),
            Math.max(MIN_FRAME_BYTES, Math.min(receiveBytes / 3, receiveBytes - OFFER_BYTES)));
    int buffer = receiveBytes - frame;
    int wallet = buffer >= WALLET_REQUEST_BYTES ? Capability.bitsOf(Capability.WALLET) : 0;
    return new Profile(
        new Terms(
            Terms.LATEST_VERSION,
            wallet | Capability.bitsOf(Capability.COMPRESSED_BLOCKS, Capability.DELTA_BLOCKS),
            new Limits(frame, buffer, true, WORD_BYTES, Flash.SECTOR_BYTES, 0, BOOT_SECONDS)));
  }

  /**
   * The same chip with protocol version 1, which has neither block encodings nor error correction.
   */
  public Profile firstVersion() {
    int blocks = Capability.bitsOf(Capability.COMPRESSED_BLOCKS, Capability.DELTA_BLOCKS);
    return new Profile(
        new Terms(
            Terms.FIRST_VERSION,
            terms.capabilities() & ~blocks,
            limitsWithoutCorrection(0, terms.limits())));
  }

  /**
   * The same chip without error correction. It cannot receive for {@code erasePauseMillis} whenever
   * it erases.
   */
  public Profile withoutCorrection(int erasePauseMillis) {
    return new Profile(
        new Terms(
            terms.version(),
            terms.capabilities(),
            limitsWithoutCorrection(erasePauseMillis, terms.limits())));
  }

  public boolean supports(Encoding encoding) {
    return Capability.neededFor(encoding)
        .map(needed -> needed.isIn(terms.capabilities()))
        .orElse(true);
  }

  /** How many bytes the chip buffers before it programs them. */
  public int pageBytes() {
    return isSmall() ? PAGE_BYTES : Flash.SECTOR_BYTES;
  }

  /** Version 1 does not tell the GCE the buffer's size, so the credit must prevent an overflow. */
  public int creditBytes(Terms session) {
    return isSmall() && session.isFirstVersion()
        ? terms.limits().bufferBytes() / 2
        : ROOMY_CREDIT_BYTES;
  }

  private boolean isSmall() {
    return terms.limits().bufferBytes() < Limits.ROOMY.bufferBytes();
  }

  private static Limits limitsWithoutCorrection(int erasePauseMillis, Limits own) {
    return new Limits(
        own.frameBytes(),
        own.bufferBytes(),
        false,
        own.alignBytes(),
        own.eraseBytes(),
        erasePauseMillis,
        own.bootSeconds());
  }
}
