package lattice.tools.system;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Predicate;
import lattice.mailbox.host.Clock;
import lattice.mailbox.host.Threads;

/** A TCP relay to a local port, which can be slow, and can swallow a request. */
final class Bottleneck implements Closeable {
  final CompletableFuture<Void> hasSwallowed = new CompletableFuture<>();
  final AtomicLong bytes = new AtomicLong();
  volatile Duration timePerBuffer = Duration.ZERO;
  volatile Predicate<String> swallows = text -> false;

  private final ServerSocket listener = new ServerSocket(0, 0, InetAddress.getLoopbackAddress());

  Bottleneck(int port) throws IOException {
    Threads.start("bottleneck", () -> accept(port));
  }

  int port() {
    return listener.getLocalPort();
  }

  @Override
  public void close() throws IOException {
    listener.close();
  }

  private void accept(int port) {
    try {
      while (true) {
        Socket client = listener.accept();
        var server = new Socket(InetAddress.getLoopbackAddress(), port);
        Threads.start("up", () -> carry(client, server));
        Threads.start("down", () -> carry(server, client));
      }
    } catch (IOException e) {
      // It is closed.
    }
  }

  private void carry(Socket from, Socket to) {
    byte[] buffer = new byte[16 * 1024];
    try (from;
        to) {
      InputStream in = from.getInputStream();
      for (int count = in.read(buffer); count >= 0; count = in.read(buffer)) {
        if (swallows.test(new String(buffer, 0, count, UTF_8))) {
          hasSwallowed.complete(null);
        } else {
          to.getOutputStream().write(buffer, 0, count);
          bytes.addAndGet(count);
          Clock.pause(timePerBuffer);
        }
      }
    } catch (IOException e) {
      // One side has hung up, and now both have.
    }
  }
}
