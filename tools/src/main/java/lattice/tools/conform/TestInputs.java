package lattice.tools.conform;

import java.util.List;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.release.SigningKey;

/**
 * The images, keys and options that the user gave for the test.
 *
 * @param images firmware that runs on the chip; if there is none, generated data is sent
 * @param faultyImages firmware that hangs, crashes or resets the chip, on trial or once confirmed
 * @param waitsForRevert whether to spend a minute on a trial that is never confirmed
 */
public record TestInputs(
    List<Bytes> images, List<Bytes> faultyImages, List<SigningKey> keys, boolean waitsForRevert) {}
