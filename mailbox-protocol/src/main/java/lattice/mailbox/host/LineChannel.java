package lattice.mailbox.host;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.io.Closeable;
import java.io.EOFException;
import java.io.IOException;
import java.net.SocketTimeoutException;
import java.nio.ByteBuffer;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;
import java.time.Duration;
import lattice.mailbox.bytes.Text;

/** Lines of UTF-8 over a socket, with a limit on their length and on every wait. */
final class LineChannel implements Closeable {
  private static final int MAX_LINE_BYTES = 64 * 1024;

  private final SocketChannel channel;
  private final Duration patience;
  private final Selector selector;
  private final ByteBuffer input = ByteBuffer.allocate(8192).flip();

  LineChannel(SocketChannel channel, Duration patience) throws IOException {
    this.channel = channel;
    this.patience = patience;
    this.selector = Selector.open();
    channel.configureBlocking(false);
  }

  String readLine() throws IOException {
    var line = new ByteArrayOutputStream();
    while (line.size() < MAX_LINE_BYTES) {
      if (!input.hasRemaining()) {
        await(SelectionKey.OP_READ);
        if (channel.read(input.clear()) < 0) {
          throw new EOFException("it has gone away");
        }
        input.flip();
        continue;
      }
      byte next = input.get();
      if (next == '\n') {
        return line.toString(UTF_8);
      }
      line.write(next);
    }
    throw new IOException("a line is longer than " + MAX_LINE_BYTES + " bytes");
  }

  void writeLine(String line) throws IOException {
    ByteBuffer output = UTF_8.encode(Text.escape(line) + "\n");
    while (output.hasRemaining()) {
      if (channel.write(output) == 0) {
        await(SelectionKey.OP_WRITE);
      }
    }
  }

  @Override
  public void close() throws IOException {
    try (channel) {
      selector.close();
    }
  }

  private void await(int operation) throws IOException {
    channel.register(selector, operation);
    if (selector.select(patience.toMillis()) == 0) {
      throw new SocketTimeoutException("it did not answer in " + Durations.format(patience));
    }
    selector.selectedKeys().clear();
  }
}
