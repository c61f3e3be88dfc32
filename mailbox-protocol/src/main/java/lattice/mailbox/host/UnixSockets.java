package lattice.mailbox.host;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.net.StandardProtocolFamily;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.stream.Stream;

/** Unix sockets at paths of any length. The system's own limit is about 100 bytes. */
public final class UnixSockets {
  private static final int MAX_PATH_BYTES = 100;

  @FunctionalInterface
  private interface Use {
    void with(UnixDomainSocketAddress address) throws IOException;
  }

  /** A listening socket. Closing its file closes the channel too. */
  public record Server(ServerSocketChannel channel, OwnFile file) {}

  private UnixSockets() {}

  public static SocketChannel connect(Path socket) throws IOException {
    SocketChannel channel = SocketChannel.open(StandardProtocolFamily.UNIX);
    try {
      reach(socket, channel::connect);
      return channel;
    } catch (IOException e) {
      channel.close();
      throw e;
    }
  }

  /** Listens on a socket that only this user can use, in place of one that a dead process left. */
  public static Server listen(Path socket) throws IOException {
    if (Files.exists(socket, LinkOption.NOFOLLOW_LINKS)) {
      if (!Files.readAttributes(socket, BasicFileAttributes.class).isOther() || answers(socket)) {
        throw new FileSystemException(socket.toString(), null, "it is in use");
      }
      Files.delete(socket);
    }
    ServerSocketChannel server = ServerSocketChannel.open(StandardProtocolFamily.UNIX);
    try {
      reach(socket, server::bind);
      Files.setPosixFilePermissions(socket, PosixFilePermissions.fromString("rw-------"));
      return new Server(server, new OwnFile(socket, server));
    } catch (IOException e) {
      server.close();
      throw e;
    }
  }

  private static boolean answers(Path socket) {
    try (SocketChannel channel = connect(socket)) {
      return channel.isConnected();
    } catch (IOException e) {
      return false;
    }
  }

  /** Goes through a short, private link to the socket's folder when its own path is too long. */
  private static void reach(Path socket, Use use) throws IOException {
    if (socket.toString().getBytes(UTF_8).length <= MAX_PATH_BYTES) {
      use.with(UnixDomainSocketAddress.of(socket));
      return;
    }
    Path scratch = scratchFolder();
    Path link = scratch.resolve("to");
    try {
      Files.createSymbolicLink(link, socket.toAbsolutePath().getParent());
      use.with(UnixDomainSocketAddress.of(link.resolve(socket.getFileName())));
    } finally {
      Files.deleteIfExists(link);
      Files.delete(scratch);
    }
  }

  private static Path scratchFolder() throws IOException {
    Path parent =
        Stream.of("/tmp", "/dev/shm", "/var/tmp", System.getProperty("user.home"))
            .map(Path::of)
            .filter(Files::isWritable)
            .findFirst()
            .orElseThrow(() -> new IOException("its path is too long, and /tmp is not writable"));
    return Files.createTempDirectory(parent, "lattice");
  }
}
