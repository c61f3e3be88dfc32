package lattice.hsm.wallet.protocol;

import static java.util.Objects.requireNonNull;

/**
 * Ends a request with a response code. Malformed input needs none: it is an invalid request. Either
 * way the reason is logged, so it holds no key, code or password.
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
