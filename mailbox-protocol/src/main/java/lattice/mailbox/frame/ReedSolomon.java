package lattice.mailbox.frame;

import java.util.Arrays;
import java.util.OptionalInt;

/**
 * The Reed-Solomon code of QR symbols: GF(256) modulo 0x11d, with the roots 2^0, 2^1 and so on. A
 * block's first byte is its highest coefficient. It corrects half as many bytes as it has parity.
 */
final class ReedSolomon {
  static final int MAX_BLOCK_BYTES = 255;

  private static final int MODULUS = 0x11d;
  private static final int[] POWERS = new int[2 * MAX_BLOCK_BYTES];
  private static final int[] LOGS = new int[MAX_BLOCK_BYTES + 1];

  static {
    for (int exponent = 0, value = 1; exponent < POWERS.length; exponent++) {
      POWERS[exponent] = value;
      LOGS[value] = exponent % MAX_BLOCK_BYTES;
      value = value < 0x80 ? value << 1 : (value << 1) ^ MODULUS;
    }
  }

  private ReedSolomon() {}

  /** Sets the block's last bytes to the remainder of the others by the generator. */
  static void fillParity(byte[] block, int parity) {
    int[] generator = generator(parity);
    int[] remainder = new int[parity + 1];
    int dataBytes = block.length - parity;
    for (int at = 0; at < dataBytes; at++) {
      int factor = remainder[0] ^ Byte.toUnsignedInt(block[at]);
      for (int i = 0; i < parity; i++) {
        remainder[i] = remainder[i + 1] ^ times(factor, generator[i + 1]);
      }
    }
    for (int i = 0; i < parity; i++) {
      block[dataBytes + i] = (byte) remainder[i];
    }
  }

  /** Corrects the block, and tells how many bytes were wrong. With too many it may also err. */
  static OptionalInt correct(byte[] block, int parity) {
    int[] syndromes = new int[parity];
    for (byte next : block) {
      for (int root = 0; root < parity; root++) {
        syndromes[root] = times(syndromes[root], POWERS[root]) ^ Byte.toUnsignedInt(next);
      }
    }
    int[] locator = locator(syndromes);
    int errors = locator.length - 1;
    int[] evaluator = new int[errors];
    int[] derivative = new int[errors];
    for (int i = 0; i < errors; i++) {
      evaluator[i] = convolve(locator, syndromes, i);
      derivative[i] = i % 2 == 0 ? locator[i + 1] : 0;
    }
    // Chien's search for the places, and Forney's formula for the values.
    int found = 0;
    for (int place = 0; place < block.length && found < errors; place++) {
      int inverse = POWERS[MAX_BLOCK_BYTES - place];
      if (valueAt(locator, inverse) == 0 && valueAt(derivative, inverse) != 0) {
        int error =
            over(times(POWERS[place], valueAt(evaluator, inverse)), valueAt(derivative, inverse));
        block[block.length - 1 - place] ^= (byte) error;
        found++;
      }
    }
    return found == errors && 2 * errors <= parity ? OptionalInt.of(errors) : OptionalInt.empty();
  }

  /** Berlekamp and Massey's shortest polynomial whose roots mark the errors, lowest power first. */
  private static int[] locator(int[] syndromes) {
    int[] locator = new int[syndromes.length + 1];
    locator[0] = 1;
    int[] earlier = locator.clone();
    int earlierMiss = 1;
    int degree = 0;
    for (int n = 0, shift = 1; n < syndromes.length; n++, shift++) {
      int miss = convolve(locator, syndromes, n);
      if (miss == 0) {
        continue;
      }
      int[] before = locator.clone();
      for (int i = shift; i < locator.length; i++) {
        locator[i] ^= times(over(miss, earlierMiss), earlier[i - shift]);
      }
      if (2 * degree <= n) {
        degree = n + 1 - degree;
        earlier = before;
        earlierMiss = miss;
        shift = 0;
      }
    }
    return Arrays.copyOf(locator, degree + 1);
  }

  /** Highest power first. */
  private static int[] generator(int parity) {
    int[] product = new int[parity + 1];
    product[0] = 1;
    for (int root = 0; root < parity; root++) {
      for (int i = root + 1; i > 0; i--) {
        product[i] ^= times(product[i - 1], POWERS[root]);
      }
    }
    return product;
  }

  /** One coefficient of the product of two polynomials. */
  private static int convolve(int[] one, int[] other, int power) {
    int sum = 0;
    for (int i = 0; i <= power; i++) {
      sum ^= times(one[i], other[power - i]);
    }
    return sum;
  }

  private static int valueAt(int[] polynomial, int x) {
    int value = 0;
    for (int i = polynomial.length - 1; i >= 0; i--) {
      value = times(value, x) ^ polynomial[i];
    }
    return value;
  }

  private static int times(int a, int b) {
    return a == 0 || b == 0 ? 0 : POWERS[LOGS[a] + LOGS[b]];
  }

  private static int over(int a, int b) {
    return a == 0 ? 0 : POWERS[LOGS[a] + MAX_BLOCK_BYTES - LOGS[b]];
  }
}
