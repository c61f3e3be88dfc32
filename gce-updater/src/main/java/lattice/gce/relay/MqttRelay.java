package lattice.gce.relay;

import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.Semaphore;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import lattice.gce.http.Tls;
import lattice.mailbox.cli.Login;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.host.Threads;
import org.eclipse.paho.client.mqttv3.IMqttDeliveryToken;
import org.eclipse.paho.client.mqttv3.MqttAsyncClient;
import org.eclipse.paho.client.mqttv3.MqttCallback;
import org.eclipse.paho.client.mqttv3.MqttConnectOptions;
import org.eclipse.paho.client.mqttv3.MqttException;
import org.eclipse.paho.client.mqttv3.MqttMessage;
import org.eclipse.paho.client.mqttv3.persist.MemoryPersistence;

/** Serves the same requests through a broker, as a device behind a home router does. */
public final class MqttRelay implements MqttCallback {
  private static final int AT_LEAST_ONCE = 1;
  private static final int SUBSCRIPTION_REFUSED = 0x80;
  private static final int MAX_WAITING_REQUESTS = 16;
  private static final int MAX_UNACKNOWLEDGED_REPLIES = 100;
  private static final Duration CONNECT_LIMIT = Duration.ofSeconds(10);
  private static final Duration FIRST_PAUSE = Duration.ofMillis(500);
  private static final Duration LONGEST_PAUSE = Duration.ofSeconds(30);

  /** A broker, at {@code tcp://} or {@code ssl://}. */
  public record Broker(String uri, Optional<Login> login, Tls tls) {}

  private final Broker broker;
  private final String requestPrefix;
  private final String responsePrefix;
  private final Courier courier;
  private final Consumer<String> notes;
  private final MqttAsyncClient client;
  private final Semaphore lost = new Semaphore(0);
  private final ThreadPoolExecutor workers =
      new ThreadPoolExecutor(
          Courier.MAX_AT_ONCE,
          Courier.MAX_AT_ONCE,
          0,
          TimeUnit.SECONDS,
          new ArrayBlockingQueue<>(MAX_WAITING_REQUESTS));

  public MqttRelay(Broker broker, String deviceId, Courier courier, Consumer<String> notes) {
    this.broker = broker;
    this.requestPrefix = "to_agent/" + deviceId + "/request/";
    this.responsePrefix = "from_agent/" + deviceId + "/response/";
    this.courier = courier;
    this.notes = notes;
    try {
      client = new MqttAsyncClient(broker.uri(), deviceId, new MemoryPersistence());
    } catch (MqttException | IllegalArgumentException e) {
      throw Kind.USAGE.because("cannot use the broker " + broker.uri(), e);
    }
  }

  /** Connects in the background, and again whenever the connection is lost. */
  public void start() {
    client.setCallback(this);
    Threads.start("mqtt", this::stayConnected);
  }

  @Override
  public void messageArrived(String topic, MqttMessage message) {
    if (message.isRetained() || !topic.startsWith(requestPrefix)) {
      return; // nobody is waiting for a retained request any more
    }
    String responseTopic = responsePrefix + topic.substring(requestPrefix.length());
    try {
      workers.execute(() -> publish(responseTopic, courier.carry(message.getPayload())));
    } catch (RejectedExecutionException e) {
      publish(responseTopic, Courier.busy(message.getPayload()));
    }
  }

  @Override
  public void connectionLost(Throwable cause) {
    lost.release();
  }

  @Override
  public void deliveryComplete(IMqttDeliveryToken token) {
    // Nothing waits for a reply's delivery.
  }

  private void stayConnected() {
    Duration pause = FIRST_PAUSE;
    try {
      while (true) {
        try {
          connect();
          notes.accept("relaying through the broker " + broker.uri());
          pause = FIRST_PAUSE;
          lost.acquire();
          notes.accept("lost the broker " + broker.uri());
        } catch (MqttException e) {
          notes.accept(
              "cannot use the broker "
                  + broker.uri()
                  + ": "
                  + Failure.describe(Objects.requireNonNullElse(e.getCause(), e)));
          hangUp();
        }
        TimeUnit.MILLISECONDS.sleep(
            ThreadLocalRandom.current().nextLong(pause.toMillis() / 2, pause.toMillis()));
        pause = Collections.min(List.of(pause.multipliedBy(2), LONGEST_PAUSE));
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private void connect() throws MqttException {
    var options = new MqttConnectOptions();
    options.setMqttVersion(MqttConnectOptions.MQTT_VERSION_3_1_1);
    options.setConnectionTimeout((int) CONNECT_LIMIT.toSeconds());
    options.setMaxInflight(MAX_UNACKNOWLEDGED_REPLIES);
    broker
        .login()
        .ifPresent(
            login -> {
              options.setUserName(login.user());
              options.setPassword(login.password().toCharArray());
            });
    if (broker.uri().startsWith("ssl:")) {
      options.setSocketFactory(broker.tls().socketFactory());
    }
    lost.drainPermits();
    client.connect(options).waitForCompletion(2 * CONNECT_LIMIT.toMillis());
    var subscription = client.subscribe(requestPrefix + "+", AT_LEAST_ONCE);
    subscription.waitForCompletion(CONNECT_LIMIT.toMillis());
    if (subscription.getGrantedQos()[0] == SUBSCRIPTION_REFUSED) {
      throw new MqttException(MqttException.REASON_CODE_SUBSCRIBE_FAILED);
    }
  }

  private void publish(String topic, byte[] reply) {
    try {
      client.publish(topic, reply, AT_LEAST_ONCE, false);
    } catch (MqttException | IllegalArgumentException e) {
      notes.accept("cannot publish a reply: " + Failure.describe(e));
    }
  }

  private void hangUp() {
    try {
      client.disconnectForcibly(0, 1, client.isConnected());
    } catch (MqttException e) {
      // It was not connected.
    }
  }
}
