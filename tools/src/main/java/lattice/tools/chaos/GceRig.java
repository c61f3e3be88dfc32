package lattice.tools.chaos;

import java.nio.file.Path;
import java.util.SplittableRandom;
import java.util.function.Supplier;
import lattice.mailbox.host.Home;

/** A GCE fresh from the factory: its disk and its system, with its oracles watching. */
record GceRig(Path folder, GceOracle oracle, SealOracle seals, FlakyDisk disk, FlakyBoard board) {
  static GceRig in(
      Path folder,
      Releases releases,
      FlakyServer server,
      Supplier<HsmOracle> hsm,
      boolean restarts,
      SplittableRandom random) {
    Path system = Home.createPrivate(folder).resolve("system");
    var readings = new Readings();
    var oracle = new GceOracle(releases, folder, system, readings, hsm, server::hasWithdrawn);
    var disk = new FlakyDisk(folder, readings, random.split(), oracle::check);
    return new GceRig(
        folder,
        oracle,
        new SealOracle(folder),
        disk,
        new FlakyBoard(system, disk, oracle, restarts, random.split()));
  }

  void calm() {
    disk.crashAtSync(0);
    board.calm();
  }
}
