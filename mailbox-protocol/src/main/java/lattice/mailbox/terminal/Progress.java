package lattice.mailbox.terminal;

/**
 * How far a download or a transfer has come. A {@code totalBytes} of 0 means that it is unknown.
 */
public record Progress(String activity, long doneBytes, long totalBytes) {
  public int percent() {
    return totalBytes == 0 ? 0 : (int) (100 * doneBytes / totalBytes);
  }

  @Override
  public String toString() {
    return totalBytes == 0
        ? activity + ": " + doneBytes + " bytes"
        : "%s: %d%% (%d of %d bytes)".formatted(activity, percent(), doneBytes, totalBytes);
  }
}
