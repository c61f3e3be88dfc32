package lattice.hsm.wire;

import java.util.Optional;
import java.util.OptionalLong;
import lattice.mailbox.message.Status;

/**
 * The state of a simulated chip, which the debug port reads without using the mailbox.
 *
 * @param status the firmware's latest status, if it has ever run
 * @param prompt the number of the prompt on its screen
 * @param approvable whether that prompt can be approved, and not only rejected
 */
public record InternalState(Optional<Status> status, OptionalLong prompt, boolean approvable) {}
