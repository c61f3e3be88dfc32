package lattice.mailbox.encoding;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.Sha256;

/**
 * An image in one encoding. The same image and base always give the same bytes, which lets a
 * transfer resume after the GCE restarts.
 */
public record Payload(Encoding encoding, Bytes bytes, Optional<Sha256> base) {
  public static Payload raw(byte[] image) {
    return new Payload(Encoding.RAW, Bytes.of(image), Optional.empty());
  }

  public static Payload compressed(byte[] image) {
    Bytes bytes = Bytes.of(Lzma2.WHOLE_IMAGE.compress(image));
    return new Payload(Encoding.COMPRESSED, bytes, Optional.empty());
  }

  public static Payload delta(byte[] image, byte[] base) {
    Bytes bytes = Bytes.of(DeltaWriter.write(image, base));
    return new Payload(Encoding.DELTA, bytes, Optional.of(Sha256.of(base)));
  }

  /** The payloads worth sending, smallest first; the last is the raw image. */
  public static List<Payload> choices(byte[] image, Optional<byte[]> base) {
    List<Payload> choices = new ArrayList<>(List.of(compressed(image)));
    base.ifPresent(old -> choices.add(delta(image, old)));
    choices.removeIf(payload -> payload.size() >= image.length);
    choices.sort(Comparator.comparingInt(Payload::size));
    choices.add(raw(image));
    return choices;
  }

  public int size() {
    return bytes.size();
  }
}
