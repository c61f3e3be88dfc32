package lattice.gce.relay;

import java.io.BufferedInputStream;
import java.io.DataInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.OutputStream;
import java.net.Socket;
import java.net.SocketTimeoutException;
import java.security.cert.CertificateException;
import java.time.Duration;
import java.util.Objects;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.Supplier;
import lattice.gce.relay.MqttPacket.ConnAck;
import lattice.gce.relay.MqttPacket.Publish;
import lattice.gce.relay.MqttPacket.SubAck;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.host.Durations;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Threads;

/**
 * One connection to a broker, with a clean session. One thread reads it, and any may publish.
 * Writing has a thread of its own, since a socket's write has no time limit.
 */
final class MqttConnection implements AutoCloseable {
  private static final int MAX_UNSENT_PACKETS = 64;

  private final Socket socket;
  private final DataInputStream in;
  private final Duration keepAlive;
  private final Consumer<Publish> messages;
  private final BlockingQueue<byte[]> unsent = new ArrayBlockingQueue<>(MAX_UNSENT_PACKETS);
  private final AtomicInteger packets = new AtomicInteger();
  private final Thread writer;

  /** A broker that grants the subscription only QoS 0 drops a client that publishes at QoS 1. */
  private volatile boolean hasQos1;

  /** Sends CONNECT over a socket that {@link MqttBroker#dial} gave. */
  MqttConnection(
      MqttBroker broker,
      Socket socket,
      String clientId,
      Duration keepAlive,
      Consumer<Publish> messages)
      throws IOException {
    this.socket = socket;
    this.keepAlive = keepAlive;
    this.messages = messages;
    Socket secured;
    try {
      secured = broker.secure(socket);
    } catch (IOException e) {
      throw e.getCause() instanceof CertificateException ? e : unanswered(e);
    }
    in = new DataInputStream(new BufferedInputStream(secured.getInputStream()));
    OutputStream out = secured.getOutputStream();
    out.write(MqttPacket.connect(clientId, broker.login().map(Supplier::get), keepAlive));
    writer = Threads.start("mqtt-writer", () -> write(out));
  }

  /** Returns once the broker has accepted both the client and its subscription. */
  void subscribe(String filter) throws IOException {
    int returnCode;
    try {
      returnCode = await(ConnAck.class).returnCode();
    } catch (IOException | MalformedException e) {
      throw unanswered(e);
    }
    if (returnCode != 0) {
      throw new IOException(refusal(returnCode));
    }
    send(MqttPacket.subscribe(nextPacketId(), filter));
    SubAck answer = await(SubAck.class);
    hasQos1 = answer.hasQos1();
    if (!answer.granted()) {
      throw new IOException("it refuses the subscription to " + filter);
    }
    socket.setSoTimeout((int) keepAlive.toMillis());
  }

  /** Delivers messages until the connection is lost, and returns why it was. */
  Exception listen() {
    try {
      while (true) {
        receive();
      }
    } catch (IOException | MalformedException e) {
      return e;
    }
  }

  void publish(String topic, byte[] payload) throws IOException {
    send(
        hasQos1
            ? MqttPacket.publish(nextPacketId(), topic, payload)
            : MqttPacket.publish(topic, payload));
  }

  /** Closes the socket under TLS, as closing TLS itself would wait for a write that is stuck. */
  @Override
  public void close() throws IOException {
    writer.interrupt();
    socket.close();
    unsent.clear();
  }

  /** A broker may deliver messages before it acknowledges the subscription. */
  private <T extends MqttPacket> T await(Class<T> type) throws IOException {
    while (true) {
      MqttPacket packet = receive();
      if (type.isInstance(packet)) {
        return type.cast(packet);
      }
    }
  }

  private MqttPacket receive() throws IOException {
    MqttPacket packet;
    try {
      packet = MqttPacket.read(in, MailboxRelay.MAX_REQUEST_BYTES + 1);
    } catch (EOFException e) {
      throw new IOException("it closed the connection", e);
    } catch (SocketTimeoutException e) {
      throw new SocketTimeoutException(
          "it was silent for " + Durations.format(Duration.ofMillis(socket.getSoTimeout())));
    }
    if (packet instanceof Publish message) {
      if (message.packetId().isPresent()) {
        send(MqttPacket.pubAck(message.packetId().get()));
      }
      messages.accept(message);
    }
    return packet;
  }

  private void send(byte[] packet) throws IOException {
    try {
      if (!writer.isAlive()) {
        throw new IOException("it closed the connection");
      }
      if (!unsent.offer(packet, keepAlive.toMillis(), TimeUnit.MILLISECONDS)) {
        close();
        throw new SocketTimeoutException("it read nothing for " + Durations.format(keepAlive));
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new IOException("the relay is stopping", e);
    }
  }

  /** Pings when idle, so that each end hears from the other within the keep-alive time. */
  private void write(OutputStream out) {
    try {
      while (true) {
        byte[] packet = unsent.poll(keepAlive.toMillis() / 2, TimeUnit.MILLISECONDS);
        out.write(Objects.requireNonNullElseGet(packet, MqttPacket::pingReq));
      }
    } catch (IOException | InterruptedException e) {
      unsent.clear(); // frees whoever waits to send; the reader reports the loss
    }
  }

  private int nextPacketId() {
    return packets.updateAndGet(last -> last % MqttPacket.MAX_PACKET_ID + 1);
  }

  /** A broker says nothing to a client that has the wrong one of its ports. */
  private static IOException unanswered(Exception cause) {
    return new IOException(
        Failure.describe(cause)
            + "; check that the port is one for this scheme, mqtt:// or mqtts://, and whether it demands a --client-cert",
        cause);
  }

  /** The return codes of section 3.2.2.3. Mosquitto also gives 2 beyond its max_keepalive. */
  private String refusal(int returnCode) {
    return switch (returnCode) {
      case 1 -> "it does not speak MQTT 3.1.1";
      case 2 ->
          "it refuses the device id as a client id, or a keep-alive of %d s; see --device-id, and the broker's limits"
              .formatted(keepAlive.toSeconds());
      case 3 -> "it is unavailable";
      case 4 -> "it refuses the user or password; see --mqtt-user";
      case 5 -> "it says that this client is not authorized; see --mqtt-user";
      default -> "it refuses the connection with the code " + returnCode;
    };
  }
}
