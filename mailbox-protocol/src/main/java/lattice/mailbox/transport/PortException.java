package lattice.mailbox.transport;

import java.io.IOException;

/** Why a port does not open just now, and what to do should that last. */
public final class PortException extends IOException {
  static final String START_SIMULATOR = "start hsm-simulator, or check --mailbox";

  private final String advice;

  PortException(String cause, String advice) {
    super(cause);
    this.advice = advice;
  }

  public String advice() {
    return advice;
  }
}
