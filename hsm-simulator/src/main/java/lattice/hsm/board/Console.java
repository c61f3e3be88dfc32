package lattice.hsm.board;

import lattice.mailbox.release.Manifest;

/** The board's log output. */
public interface Console {
  void log(String line);

  /** Shows the contents of a release at the moment when it is applied. */
  void showApplied(Manifest release, Flash image);
}
