package lattice.hsm.wallet.protocol;

import static java.util.Objects.requireNonNull;

/**
 * Refuses a request with a response code. Malformed input throws {@code MalformedException}
 * instead, which becomes an invalid request. The reason is logged in both cases, so it must not
 * contain a key, a pairing code or a password.
 */
public final class WalletRefusal extends RuntimeException {
  private final ResponseCode status;

  public WalletRefusal(ResponseCode status, String reason) {
    super(reason, null, false, false);
    this.status = status;
  }

  public ResponseCode status() {
    return status;
  }

  public String reason() {
    return requireNonNull(getMessage());
  }
}
