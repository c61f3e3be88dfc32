package lattice.hsm.update;

import java.io.IOException;
import java.io.InputStream;
import java.util.function.Function;
import lattice.hsm.board.Flash;
import lattice.mailbox.bytes.ByteReader;
import lattice.mailbox.bytes.ByteWriter;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.encoding.BlockDecoder;
import lattice.mailbox.encoding.BlockDecoder.Place;
import lattice.mailbox.message.Reply.Reason;

/**
 * A payload that is decoded as it arrives, straight into the spare slot. After each block the
 * progress sector gains an entry: {@code payload_offset:u32 image_offset:u32}, and both again with
 * every bit inverted. An interrupted program or erase changes bits in only one direction, so the
 * two halves of a torn entry never match.
 */
final class BlockTransfer implements Transfer {
  private static final int ENTRIES_AT = Sha256.BYTES;
  private static final int ENTRY_BYTES = 16;

  private final Sha256 identity;
  private final Flash progress;
  private final BlockDecoder decoder;
  private final SectorWriter writer;
  private final int pageBytes;
  private int nextEntryAt = ENTRIES_AT;

  /** Resumes the transfer with this identity, or starts it in place of any other. */
  BlockTransfer(
      Sha256 identity,
      Function<Place, BlockDecoder> decoderFrom,
      int imageBytes,
      Flash image,
      Flash progress,
      int pageBytes) {
    this.identity = identity;
    this.progress = progress;
    this.pageBytes = pageBytes;
    Place place = readProgress();
    this.decoder = decoderFrom.apply(place);
    this.writer = new SectorWriter(image, pageBytes, place.imageOffset(), imageBytes);
  }

  @Override
  public int received() {
    return decoder.offset();
  }

  @Override
  public void write(byte[] bytes) throws Refusal {
    try {
      decoder.feed(bytes, this::store);
    } catch (IOException e) {
      throw new Refusal(Reason.BAD_IMAGE, String.valueOf(e.getMessage()));
    }
  }

  private void store(InputStream part, int length, Place next) throws IOException {
    for (int done = 0; done < length; done += pageBytes) {
      writer.write(part.readNBytes(Math.min(pageBytes, length - done)), () -> {});
    }
    if (nextEntryAt + ENTRY_BYTES > progress.size()) {
      begin();
    }
    var entry = new ByteWriter().u32(next.payloadOffset()).u32(next.imageOffset());
    progress.program(
        nextEntryAt, entry.u32(~next.payloadOffset()).u32(~next.imageOffset()).toArray());
    nextEntryAt += ENTRY_BYTES;
  }

  private Place readProgress() {
    var stored = new ByteReader(progress.read(0, progress.size()));
    Place place = Place.START;
    if (!stored.sha256().equals(identity)) {
      begin();
      return place;
    }
    while (stored.remaining() >= ENTRY_BYTES) {
      var entry = new Place(stored.u32(), stored.u32());
      var inverse = new Place(~stored.u32(), ~stored.u32());
      boolean erased = entry.equals(new Place(-1, -1)) && inverse.equals(Place.START);
      place = entry.equals(inverse) ? entry : place;
      nextEntryAt = erased ? nextEntryAt : progress.size() - stored.remaining();
    }
    return place;
  }

  private void begin() {
    progress.rewrite(0, identity.toArray());
    nextEntryAt = ENTRIES_AT;
  }
}
