package lattice.hsm.wire;

import java.util.Optional;
import java.util.OptionalLong;
import lattice.mailbox.message.Status;

/**
 * What a probe sees of a simulated chip, without a word on its line.
 *
 * @param status as the firmware last had it, if it has ever run
 * @param prompt the number of the prompt on its screen
 * @param approvable whether that prompt can be approved, and not only rejected
 */
public record InternalState(Optional<Status> status, OptionalLong prompt, boolean approvable) {}
