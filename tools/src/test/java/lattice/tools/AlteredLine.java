package lattice.tools;

import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Function;
import lattice.mailbox.bytes.ByteWriter;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.client.Line;
import lattice.mailbox.frame.Frame;
import lattice.mailbox.frame.Frame.Data;
import lattice.mailbox.frame.FrameCodec;
import lattice.mailbox.frame.FrameSplitter;

/** Makes another chip of the simulator, by changing the frames that go to it and come from it. */
final class AlteredLine extends FilterLine {
  /** Gives the frames that stand in for one. */
  interface Change extends Function<Frame, List<Frame>> {}

  Change toChip = List::of;

  Change toGce = List::of;

  private final FrameSplitter sent = new FrameSplitter();
  private final FrameSplitter received = new FrameSplitter();

  AlteredLine(Line line) {
    super(line);
  }

  static <T extends Frame> Change each(Class<T> type, Function<T, Frame> change) {
    return frame -> List.of(type.isInstance(frame) ? change.apply(type.cast(frame)) : frame);
  }

  /**
   * Edits the bytes of each DATA frame. A short message has a frame to itself, behind its length.
   */
  static Change editing(Consumer<byte[]> edit) {
    return each(
        Data.class,
        data -> {
          byte[] bytes = data.bytes().toArray();
          edit.accept(bytes);
          return new Data(data.session(), data.number(), data.offset(), Bytes.of(bytes));
        });
  }

  @Override
  public byte[] read() throws IOException {
    var bytes = new ByteWriter();
    for (byte[] piece : received.split(line.read())) {
      toGce
          .apply(FrameCodec.decode(piece).orElseThrow())
          .forEach(frame -> bytes.raw(FrameCodec.encode(frame)));
    }
    return bytes.toArray();
  }

  /** Each write is one frame at most. One that stays the same keeps its parity and its damage. */
  @Override
  public void write(byte[] bytes) {
    List<byte[]> pieces = sent.split(bytes);
    Optional<Frame> frame =
        pieces.stream().flatMap(piece -> FrameCodec.decode(piece).stream()).findFirst();
    if (frame.isEmpty()) {
      line.write(bytes);
      return;
    }
    for (Frame instead : toChip.apply(frame.get())) {
      line.write(instead.equals(frame.get()) ? bytes : FrameCodec.encode(instead));
    }
  }
}
