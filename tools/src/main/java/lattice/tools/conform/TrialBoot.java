package lattice.tools.conform;

import java.util.Optional;
import lattice.mailbox.frame.Frame.Welcome;
import lattice.mailbox.message.Status;
import lattice.mailbox.message.Status.Image;

/**
 * What was observed while an image was installed and booted on trial.
 *
 * @param before the Status before its Offer
 * @param reset whether the chip sent RESET before it restarted; empty if the port closed
 * @param first the first WELCOME after the restart
 */
record TrialBoot(
    Image image,
    Status before,
    Optional<Boolean> reset,
    Optional<Welcome> announcement,
    Welcome first) {}
