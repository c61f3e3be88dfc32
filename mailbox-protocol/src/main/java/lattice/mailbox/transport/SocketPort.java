package lattice.mailbox.transport;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.StandardSocketOptions;
import java.nio.ByteBuffer;
import java.nio.channels.SocketChannel;

/** A TCP or Unix connection. */
record SocketPort(SocketChannel channel) implements Port {
  private static final int CONNECT_TIMEOUT_MILLIS = 3000;

  static SocketPort connect(InetSocketAddress address) throws IOException {
    SocketChannel channel = SocketChannel.open();
    try {
      channel.socket().connect(address, CONNECT_TIMEOUT_MILLIS);
      return withoutDelay(channel);
    } catch (IOException e) {
      channel.close();
      throw e;
    }
  }

  /** Acknowledgements are small, and must not wait to be sent in bulk. */
  static SocketPort withoutDelay(SocketChannel channel) throws IOException {
    if (channel.supportedOptions().contains(StandardSocketOptions.TCP_NODELAY)) {
      channel.setOption(StandardSocketOptions.TCP_NODELAY, true);
    }
    return new SocketPort(channel);
  }

  @Override
  public int read(byte[] into) throws IOException {
    return channel.read(ByteBuffer.wrap(into));
  }

  @Override
  public void write(byte[] bytes) throws IOException {
    channel.write(ByteBuffer.wrap(bytes));
  }

  @Override
  public void close() throws IOException {
    channel.close();
  }
}
