package lattice.mailbox.transport;

import java.io.Closeable;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.StandardSocketOptions;
import java.nio.channels.ServerSocketChannel;
import java.nio.file.Path;
import java.util.Optional;
import lattice.mailbox.host.UnixSockets;
import lattice.mailbox.transport.MailboxAddress.Tcp;
import lattice.mailbox.transport.MailboxAddress.Unix;

/** A listening TCP or Unix socket. */
record SocketListener(ServerSocketChannel server, Closeable owner, MailboxAddress bound)
    implements Listener {
  static SocketListener on(HostAndPort at) throws IOException {
    InetSocketAddress address = at.resolve();
    ServerSocketChannel server = ServerSocketChannel.open();
    try {
      server.setOption(StandardSocketOptions.SO_REUSEADDR, true).bind(address);
      return new SocketListener(
          server, server, new Tcp(at.withPort(server.socket().getLocalPort())));
    } catch (IOException e) {
      server.close();
      throw e;
    }
  }

  static SocketListener on(Path socket) throws IOException {
    UnixSockets.Server server = UnixSockets.listen(socket);
    return new SocketListener(server.channel(), server.file(), new Unix(socket));
  }

  @Override
  public Port accept() throws IOException {
    return SocketPort.withoutDelay(server.accept());
  }

  @Override
  public Optional<MailboxAddress> peerAddress() {
    return Optional.of(bound);
  }

  @Override
  public void close() throws IOException {
    owner.close();
  }
}
