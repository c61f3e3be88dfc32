package lattice.hsm.update;

/**
 * Writes a payload to flash so that it can resume after a power cut. The progress sector holds the
 * transfer's identity, followed by its progress.
 */
sealed interface Transfer permits PlainTransfer, BlockTransfer {
  /** How many bytes of the payload have been received. The next write must start there. */
  int received();

  void write(byte[] bytes) throws Refusal;
}
