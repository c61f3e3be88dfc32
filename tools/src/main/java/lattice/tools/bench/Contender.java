package lattice.tools.bench;

import java.util.ArrayList;
import java.util.List;

/**
 * A way to send the file {@code image} from the port {@code a} to the port {@code b}, as two shell
 * commands. A peer's receiver runs in the folder {@code out}.
 */
record Contender(String name, String program, String receiver, String sender) {
  private static final String KERMIT_LINE =
      "set line %s,set speed %d,set carrier-watch off,set flow none,set file type binary,";

  /** Each peer with three settings, from long packets to short. */
  static List<Contender> peers(int baud) {
    List<Contender> peers = new ArrayList<>();
    for (String setting : List.of("", "--try-8k", "--packetlen 128 --windowsize 2048")) {
      peers.add(
          new Contender(
              "ZMODEM",
              "sz",
              "cd out; exec rz -q -b <>../b >&0",
              "exec sz -q -b " + setting + " image <>a >&0"));
    }
    for (String setting :
        List.of(
            "set window 31,set receive packet-length 4000",
            "set window 31,set receive packet-length 500",
            "set window 16,set receive packet-length 200,set receive timeout 1,set send timeout 1 fixed")) {
      String tuning =
          "set block-check 3,set prefixing minimal,set streaming off,set retry 0," + setting + ",";
      peers.add(
          new Contender(
              "C-Kermit",
              "kermit",
              "cd out; exec kermit -Y -q -C \""
                  + KERMIT_LINE.formatted("$(readlink -f ../b)", baud)
                  + tuning
                  + "receive,exit\"",
              "exec kermit -Y -q -C \""
                  + KERMIT_LINE.formatted("$(readlink -f a)", baud)
                  + tuning
                  + "send image,exit\""));
    }
    return peers;
  }
}
