package lattice.gce.relay;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.DataInputStream;
import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import lattice.mailbox.bytes.ByteReader;
import lattice.mailbox.bytes.ByteWriter;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.cli.Login;

/**
 * The packets of MQTT 3.1.1 that a clean session at QoS 1 needs: records for those that a broker
 * sends, and bytes for those that it is sent.
 *
 * <pre>
 * | type: 4 bits | flags: 4 bits | length: 1 to 4 bytes of 7 bits, lowest first | body |
 * </pre>
 *
 * <p>A client of this version cannot tell the broker a size limit, and Paho and HiveMQ's client
 * hold a packet of up to 256 MB whole. This reader keeps only the start of a long one.
 */
sealed interface MqttPacket {
  int CONNECT = 1;
  int CONNACK = 2;
  int PUBLISH = 3;
  int PUBACK = 4;
  int SUBSCRIBE = 8;
  int SUBACK = 9;
  int PINGREQ = 12;
  int PINGRESP = 13;

  int PROTOCOL_LEVEL = 4;
  int CLEAN_SESSION = 0x02;
  int USER = 0x80;
  int PASSWORD = 0x40;
  int RETAIN = 0x1;
  int QOS_1 = 0x2;
  int QOS_2 = 0x4;
  int SUBSCRIPTION_REFUSED = 0x80;
  int MORE_LENGTH = 0x80;
  int MAX_LENGTH_BYTES = 4;
  int MAX_TOPIC_BYTES = 0xffff;
  int MAX_PACKET_ID = 0xffff;

  record ConnAck(int returnCode) implements MqttPacket {}

  record SubAck(boolean granted, boolean hasQos1) implements MqttPacket {}

  /** It has a packet id if it must be acknowledged. */
  record Publish(String topic, Optional<Integer> packetId, boolean retained, Bytes payload)
      implements MqttPacket {}

  /** A PUBACK or a PINGRESP, which only shows that the broker lives. */
  record Receipt() implements MqttPacket {}

  /**
   * Of a payload longer than {@code keptBytes}, at least that much is kept, and at most 64 KiB
   * more.
   */
  static MqttPacket read(DataInputStream in, int keptBytes) throws IOException {
    int first = in.readUnsignedByte();
    int type = first >> 4;
    if (type == PUBLISH && (first & QOS_2) == 0) {
      ByteReader body = readBody(in, Short.BYTES + MAX_TOPIC_BYTES + Short.BYTES + keptBytes);
      String topic = body.text();
      Optional<Integer> id = (first & QOS_1) == 0 ? Optional.empty() : Optional.of(body.u16());
      return new Publish(topic, id, (first & RETAIN) != 0, Bytes.of(body.rest()));
    }
    if (first != type << 4) { // other packets have no flags (section 2.2.2)
      throw undue(first);
    }
    return switch (type) {
      case CONNACK -> new ConnAck(readBody(in, 2).u16() & 0xff);
      case SUBACK -> {
        int code = readBody(in, 3).u24() & 0xff;
        yield new SubAck((code & SUBSCRIPTION_REFUSED) == 0, code != 0);
      }
      case PUBACK, PINGRESP -> {
        readBody(in, 0);
        yield new Receipt();
      }
      default -> throw undue(first);
    };
  }

  static byte[] connect(String clientId, Optional<Login> login, Duration keepAlive) {
    Optional<String> password = login.map(Login::password).filter(text -> !text.isEmpty());
    ByteWriter body =
        new ByteWriter()
            .text("MQTT")
            .u8(PROTOCOL_LEVEL)
            .u8(
                CLEAN_SESSION
                    | (login.isPresent() ? USER : 0)
                    | (password.isPresent() ? PASSWORD : 0))
            .u16((int) keepAlive.toSeconds())
            .text(clientId);
    login.ifPresent(given -> body.text(given.user()));
    password.ifPresent(body::text);
    return packet(CONNECT, 0, body);
  }

  static byte[] subscribe(int packetId, String filter) {
    return packet(SUBSCRIBE, QOS_1, new ByteWriter().u16(packetId).text(filter).u8(1));
  }

  static byte[] publish(int packetId, String topic, byte[] payload) {
    return packet(PUBLISH, QOS_1, new ByteWriter().text(topic).u16(packetId).raw(payload));
  }

  /** At QoS 0, for a broker that grants no more. */
  static byte[] publish(String topic, byte[] payload) {
    return packet(PUBLISH, 0, new ByteWriter().text(topic).raw(payload));
  }

  static byte[] pubAck(int packetId) {
    return packet(PUBACK, 0, new ByteWriter().u16(packetId));
  }

  static byte[] pingReq() {
    return packet(PINGREQ, 0, new ByteWriter());
  }

  /** A broker hangs up on a client that publishes to any other topic (section 4.7). */
  static boolean isTopicName(String topic) {
    return topic.getBytes(UTF_8).length <= MAX_TOPIC_BYTES
        && topic.chars().noneMatch(c -> c == '+' || c == '#' || c == 0);
  }

  private static MalformedException undue(int firstByte) {
    return new MalformedException(
        "it sent the byte 0x%02x, which starts no packet that is due".formatted(firstByte));
  }

  private static ByteReader readBody(DataInputStream in, int keptBytes) throws IOException {
    int length = readLength(in);
    byte[] kept = new byte[Math.min(length, keptBytes)];
    in.readFully(kept);
    in.skipNBytes(length - kept.length);
    return new ByteReader(kept);
  }

  private static int readLength(DataInputStream in) throws IOException {
    int length = 0;
    for (int at = 0; at < MAX_LENGTH_BYTES; at++) {
      int digit = in.readUnsignedByte();
      length |= (digit % MORE_LENGTH) << (7 * at);
      if (digit < MORE_LENGTH) {
        return length;
      }
    }
    throw new MalformedException("it sent a length of more than " + MAX_LENGTH_BYTES + " bytes");
  }

  private static byte[] packet(int type, int flags, ByteWriter body) {
    byte[] bytes = body.toArray();
    ByteWriter packet = new ByteWriter().u8(type << 4 | flags);
    int length = bytes.length;
    for (; length >= MORE_LENGTH; length /= MORE_LENGTH) {
      packet.u8(length % MORE_LENGTH | MORE_LENGTH);
    }
    return packet.u8(length).raw(bytes).toArray();
  }
}
