package lattice.hsm.wallet.protocol;

/** Ends a request with a response code. Malformed input needs none: it is an invalid request. */
public final class Refusal extends RuntimeException {
  private final Status status;

  public Refusal(Status status) {
    super(status.name(), null, false, false);
    this.status = status;
  }

  public Status status() {
    return status;
  }
}
