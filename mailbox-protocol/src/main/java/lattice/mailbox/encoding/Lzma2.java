package lattice.mailbox.encoding;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import org.tukaani.xz.FinishableOutputStream;
import org.tukaani.xz.FinishableWrapperOutputStream;
import org.tukaani.xz.LZMA2InputStream;
import org.tukaani.xz.LZMA2Options;

/** Raw LZMA2. The protocol fixes the dictionary, so no payload can ask for more memory. */
record Lzma2(int dictionaryBytes, int positionBits) {
  /** Position bits 2 suit four-byte instructions. */
  static final Lzma2 WHOLE_IMAGE = new Lzma2(256 * 1024, 2);

  /** Three of these are open at once. */
  static final Lzma2 DELTA_SECTION = new Lzma2(32 * 1024, 0);

  byte[] compress(byte[] plain) {
    var packed = new ByteArrayOutputStream();
    try {
      var options = new LZMA2Options();
      options.setDictSize(
          Math.max(LZMA2Options.DICT_SIZE_MIN, Math.min(dictionaryBytes, plain.length)));
      options.setPb(positionBits);
      options.setLc(1);
      options.setLp(positionBits);
      options.setNiceLen(LZMA2Options.NICE_LEN_MAX);
      try (FinishableOutputStream out =
          options.getOutputStream(new FinishableWrapperOutputStream(packed))) {
        out.write(plain);
      }
    } catch (IOException e) {
      throw new AssertionError("the options are valid, and memory does not fail", e);
    }
    return packed.toByteArray();
  }

  InputStream decompress(InputStream packed) {
    return new LZMA2InputStream(packed, dictionaryBytes);
  }
}
