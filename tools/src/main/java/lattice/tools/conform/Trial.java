package lattice.tools.conform;

import java.util.Optional;
import lattice.mailbox.frame.Frame.Welcome;
import lattice.mailbox.message.Status;
import lattice.mailbox.message.Status.Image;

/**
 * How an image came to be on trial.
 *
 * @param before the Status before its Offer
 * @param reset whether a RESET came unasked before the restart; empty if the port went away
 * @param first the first WELCOME after the restart
 */
record Trial(
    Image image,
    Status before,
    Optional<Boolean> reset,
    Optional<Welcome> announcement,
    Welcome first) {}
