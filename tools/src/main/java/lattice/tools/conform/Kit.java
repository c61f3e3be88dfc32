package lattice.tools.conform;

import java.util.List;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.release.SigningKey;

/**
 * What the user gave for the test.
 *
 * @param images firmware that runs on the chip; with none, it gets made-up bytes
 * @param waitsForRevert whether to spend a minute on a trial that is never confirmed
 */
public record Kit(List<Bytes> images, List<SigningKey> keys, boolean waitsForRevert) {}
