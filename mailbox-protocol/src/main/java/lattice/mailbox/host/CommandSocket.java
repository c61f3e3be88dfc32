package lattice.mailbox.host;

import java.io.Closeable;
import java.io.IOException;
import java.nio.channels.SocketChannel;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import lattice.mailbox.host.Failure.Kind;

/**
 * A private socket through which one of these programs asks another to do something.
 *
 * <p>A connection carries one request: a line of words. The answer is lines of {@code + text}, then
 * {@code ok} or {@code error CODE MESSAGE}. An empty line is a sign of life.
 */
public final class CommandSocket implements Closeable {
  private static final int MAX_CLIENTS = 32;
  private static final Duration CLIENT_PATIENCE = Duration.ofSeconds(10);
  private static final Duration ANSWER_PATIENCE = Duration.ofSeconds(30);
  private static final Duration FAREWELL = Duration.ofSeconds(1);
  private static final String TEXT = "+ ";
  private static final String OK = "ok";
  private static final Pattern ERROR = Pattern.compile("error (\\d) (.*)");

  /** Serves one request, on a thread of its own. It reports trouble by throwing. */
  @FunctionalInterface
  public interface Handler {
    void handle(List<String> words, Answer answer) throws IOException, InterruptedException;
  }

  /** The way back to the client. */
  public static final class Answer {
    private final LineChannel client;

    private Answer(LineChannel client) {
      this.client = client;
    }

    public void say(String text) throws IOException {
      for (String line : text.lines().toList()) {
        client.writeLine(TEXT + line);
      }
    }

    /** The next item of a feed. Meanwhile it shows life, and fails if the client has left. */
    public <T> T await(BlockingQueue<T> feed) throws IOException, InterruptedException {
      T next;
      while ((next = feed.poll(1, TimeUnit.SECONDS)) == null) {
        client.writeLine("");
      }
      return next;
    }
  }

  private final UnixSockets.Server server;
  private final Handler handler;
  private final Set<Thread> serving = ConcurrentHashMap.newKeySet();

  private CommandSocket(UnixSockets.Server server, Handler handler) {
    this.server = server;
    this.handler = handler;
  }

  public static CommandSocket serve(Path path, Handler handler) {
    try {
      var socket = new CommandSocket(UnixSockets.listen(path), handler);
      Threads.start("command socket", socket::acceptAll);
      return socket;
    } catch (IOException e) {
      throw Kind.STORAGE.because("cannot listen on " + path, e);
    }
  }

  /**
   * Sends a request, passes on each line of the answer, and throws the server's failure if it had
   * one.
   *
   * @return false if nobody listens there
   */
  public static boolean ask(Path path, String request, Consumer<String> lines) throws IOException {
    if (Files.notExists(path)) {
      return false;
    }
    SocketChannel channel;
    try {
      channel = UnixSockets.connect(path);
    } catch (IOException e) {
      if (!Files.notExists(path) && !Files.isWritable(path)) {
        throw new AccessDeniedException(path.toString());
      }
      return false;
    }
    try (var server = new LineChannel(channel, ANSWER_PATIENCE)) {
      server.writeLine(request);
      for (String line = server.readLine(); !line.equals(OK); line = server.readLine()) {
        Matcher error = ERROR.matcher(line);
        if (line.startsWith(TEXT)) {
          lines.accept(line.substring(TEXT.length()));
        } else if (error.matches()) {
          throw Kind.ofExitCode(Integer.parseInt(error.group(1))).because(error.group(2));
        }
      }
      return true;
    }
  }

  /** Stops listening, and gives answers under way a moment to finish. */
  @Override
  public void close() throws IOException {
    server.file().close();
    long deadline = Clock.nowNanos() + FAREWELL.toNanos();
    for (Thread thread : serving) {
      long leftMillis = Duration.ofNanos(deadline - Clock.nowNanos()).toMillis();
      if (leftMillis > 0) {
        Threads.join(thread, Duration.ofMillis(leftMillis));
      }
    }
  }

  private void acceptAll() {
    while (server.channel().isOpen()) {
      try {
        SocketChannel client = server.channel().accept();
        if (serving.size() < MAX_CLIENTS) {
          Threads.start("command", () -> converse(client));
        } else {
          client.close();
        }
      } catch (IOException e) {
        Clock.pause(FAREWELL); // closed, or out of descriptors for now
      }
    }
  }

  private void converse(SocketChannel channel) {
    serving.add(Thread.currentThread());
    try (var client = new LineChannel(channel, CLIENT_PATIENCE)) {
      List<String> words = List.of(client.readLine().split(" ", -1));
      try {
        handler.handle(words, new Answer(client));
        client.writeLine(OK);
      } catch (RuntimeException e) {
        Failure failure = Failure.of(e);
        client.writeLine("error " + failure.kind().exitCode() + " " + failure.getMessage());
      }
    } catch (IOException | InterruptedException e) {
      // The client has left, so there is nobody to tell.
    } finally {
      serving.remove(Thread.currentThread());
    }
  }
}
