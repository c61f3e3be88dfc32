package lattice.hsm.update;

/**
 * A payload on its way into flash, in a way that resumes after a power cut. The progress sector
 * holds the transfer's identity, and then whatever tells how far it has come.
 */
sealed interface Transfer permits PlainTransfer, BlockTransfer {
  /** How much of the payload it has, which is where the next write must start. */
  int received();

  void write(byte[] bytes) throws Refusal;
}
