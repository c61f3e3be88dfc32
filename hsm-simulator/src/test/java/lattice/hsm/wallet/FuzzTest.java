package lattice.hsm.wallet;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.HexFormat;
import java.util.SplittableRandom;
import java.util.random.RandomGenerator;
import lattice.mailbox.bytes.Bytes;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Damages good requests. Repeat a run with -Dfuzz.seed, and lengthen it with -Dfuzz.rounds. */
class FuzzTest {
  private static final long SEED = Long.getLong("fuzz.seed", 1);
  private static final int ROUNDS = Integer.getInteger("fuzz.rounds", 150);
  private static final int INTERNAL_ERROR = 0x88;
  private static final int[] EDGES = {0, 1, 0x20, 0x7f, 0x80, 0xb8, 0xc0, 0xc2, 0xc4, 0xf8, 0xff};

  private final RandomGenerator random = new SplittableRandom(SEED);

  @ParameterizedTest
  @CsvSource({
    "address, 0.18.6",
    "list tags, 0.18.6",
    "add tag, 0.18.6",
    "remove tag, 0.18.6",
    "export, 0.18.6",
    "message, 0.18.6",
    "typed data, 0.18.6",
    "typed array, 0.18.6",
    "typed text number, 0.18.6",
    "solana text, 0.18.6",
    "bitcoin, 0.18.6",
    "raw, 0.18.6",
    "solana, 0.18.6",
    "transaction, 0.18.6",
    "authorization, 0.18.6",
    "set-code transaction, 0.18.6",
    "fieldwise, 0.14.0"
  })
  void aDamagedRequestIsServedOrRefusedAndNeverBreaksAParser(String name, String firmware)
      throws Exception {
    var device = new WalletFixture(firmware, false);
    SdkClient app = SdkClient.paired(device);
    Requests.Request good = new Requests(app.uid).named(name);
    for (int round = 0; round < ROUNDS; round++) {
      Bytes damaged = Bytes.of(damage(good.data().toArray()));
      if (app.send(good.type(), damaged.toArray()) == null) {
        assertThat(device.press("show").lines())
            .as("fuzz.seed %d", SEED)
            .allMatch(row -> row.matches("(\\+--|\\|) [ -~]{1,78}"));
        // Signing is slow, and stretching a password by a damaged count is slower.
        device.press(round % 10 == 0 && good.type() != SdkClient.EXPORT ? "approve" : "reject");
      }
      assertThat(app.lastCode())
          .as("fuzz.seed %d, request %s", SEED, damaged)
          .isNotEqualTo(INTERNAL_ERROR);
    }
    assertThat(app.send(SdkClient.WALLETS, new byte[0])).isEqualTo(SdkClient.OK);
  }

  @Test
  void aDamagedFrameGetsOneReply() throws Exception {
    System.out.println("fuzz.seed " + SEED);
    var device = new WalletFixture("0.18.6", false);
    SdkClient app = SdkClient.paired(device);
    byte[] encrypted = app.lastFrame;
    app.connect();
    byte[] connect = app.lastFrame;
    for (int round = 0; round < 4 * ROUNDS; round++) {
      byte[] good = random.nextBoolean() ? connect : encrypted;
      byte[] frame =
          random.nextBoolean()
              ? damage(good)
              : SdkClient.frame(damage(Arrays.copyOfRange(good, 8, good.length - 4)));
      assertThat(app.deliver(frame, reply -> {}))
          .as("fuzz.seed %d", SEED)
          .isNotNull()
          .isNotEqualTo(INTERNAL_ERROR);
    }
  }

  @Test
  void aDamagedProofNeverPairsAnApp() throws Exception {
    var app = new SdkClient(new WalletFixture("0.18.6", false));
    byte[] proof = HexFormat.of().parseHex("41".repeat(25) + "3006020101020101");
    for (int round = 0; round < ROUNDS; round++) {
      app.connect();
      assertThat(app.send(SdkClient.PAIR, damage(proof))).as("fuzz.seed %d", SEED).isEqualTo(0x85);
    }
  }

  private byte[] damage(byte[] good) {
    byte[] bytes = good.clone();
    for (int left = random.nextInt(1, 4); left > 0 && bytes.length > 0; left--) {
      int at = random.nextInt(bytes.length);
      switch (random.nextInt(8)) {
        case 0 -> bytes = Arrays.copyOf(bytes, at);
        case 1 -> System.arraycopy(bytes, at + 1, bytes, at, bytes.length - at - 1);
        case 2, 3 -> bytes[at] = (byte) EDGES[random.nextInt(EDGES.length)];
        case 4, 5 -> bytes[at] = (byte) random.nextInt();
        default -> bytes[at] = (byte) (bytes[at] ^ (1 << random.nextInt(Byte.SIZE)));
      }
    }
    return bytes;
  }
}
