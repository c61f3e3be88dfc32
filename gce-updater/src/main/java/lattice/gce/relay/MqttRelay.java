package lattice.gce.relay;

import java.io.IOException;
import java.net.Socket;
import java.time.Duration;
import java.util.Objects;
import java.util.Random;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import lattice.gce.relay.MqttPacket.Publish;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.host.Clock;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.host.Threads;
import org.jspecify.annotations.Nullable;

/** Serves the same requests through a broker, as a device behind a home router does. */
public final class MqttRelay {
  private static final int MAX_WAITING_REQUESTS = 16;
  private static final Duration KEEP_ALIVE = Duration.ofMinutes(1);

  private final MqttBroker broker;
  private final String deviceId;
  private final String requestPrefix;
  private final String responsePrefix;
  private final MailboxRelay hsm;
  private final Consumer<String> notes;
  private final Reconnection reconnection = new Reconnection(new Random());
  private final ThreadPoolExecutor workers =
      new ThreadPoolExecutor(
          MailboxRelay.MAX_AT_ONCE,
          MailboxRelay.MAX_AT_ONCE,
          0,
          TimeUnit.SECONDS,
          new ArrayBlockingQueue<>(MAX_WAITING_REQUESTS));

  /** A prompt can outlast a connection, so a reply takes whichever one is up by then. */
  private volatile @Nullable MqttConnection latest;

  public MqttRelay(MqttBroker broker, String deviceId, MailboxRelay hsm, Consumer<String> notes) {
    if (deviceId.contains("/") || !MqttPacket.isTopicName(deviceId)) {
      throw Kind.USAGE.because("with --mqtt, --device-id must have no '/', '+' or '#'");
    }
    this.broker = broker;
    this.deviceId = deviceId;
    this.requestPrefix = "to_agent/" + deviceId + "/request/";
    this.responsePrefix = "from_agent/" + deviceId + "/response/";
    this.hsm = hsm;
    this.notes = notes;
  }

  /** Connects in the background, and again whenever the connection is lost. */
  public void start() {
    Threads.start("mqtt", this::stayConnected);
  }

  private void stayConnected() {
    while (true) {
      try (Socket socket = broker.dial();
          var connection = new MqttConnection(broker, socket, deviceId, KEEP_ALIVE, this::serve)) {
        latest = connection;
        connection.subscribe(requestPrefix + "+");
        relayUntilLost(connection);
      } catch (IOException | MalformedException | IllegalArgumentException e) {
        notes.accept("cannot use the broker " + broker + ": " + Failure.describe(e));
      }
      Clock.pause(reconnection.nextPause());
    }
  }

  private void relayUntilLost(MqttConnection connection) {
    notes.accept("relaying through the broker " + broker);
    long since = Clock.nowNanos();
    String loss = "lost the broker " + broker + ": " + Failure.describe(connection.listen());
    reconnection.lostAfter(Duration.ofNanos(Clock.nowNanos() - since));
    notes.accept(
        reconnection.isFlapping()
            ? "%s; this keeps happening, so another device probably has the id %s; give each its own --device-id"
                .formatted(loss, deviceId)
            : loss);
  }

  private void serve(Publish message) {
    if (message.retained() || !message.topic().startsWith(requestPrefix)) {
      return; // nobody is waiting for a retained request any more
    }
    String topic = responsePrefix + message.topic().substring(requestPrefix.length());
    if (!MqttPacket.isTopicName(topic)) {
      notes.accept("dropped a request whose id fits in no reply's topic");
      return;
    }
    byte[] request = message.payload().toArray();
    try {
      workers.execute(() -> publish(topic, hsm.carry(request)));
    } catch (RejectedExecutionException e) {
      publish(topic, MailboxRelay.busy(request));
    }
  }

  private void publish(String topic, byte[] reply) {
    try {
      Objects.requireNonNull(latest).publish(topic, reply);
    } catch (IOException e) {
      notes.accept("cannot publish a reply to the broker: " + Failure.describe(e));
    }
  }
}
