package lattice.gce.report;

import java.time.Duration;
import java.util.function.BooleanSupplier;

/**
 * Why a pass has left something for later.
 *
 * @param isOver what the service asks, every {@code period}, to learn that the next pass is due
 */
public record Wait(String reason, Duration period, BooleanSupplier isOver) {}
