package lattice.tools.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import lattice.tools.process.Child;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** The launchers of a checkout, which unpack each new build. */
@Tag("slow")
class CheckoutIT extends SystemTest {
  @Test
  void oldBuildsArePrunedUnlessAProgramRunsFromThem() throws IOException {
    Path tools = LAUNCHERS.getParent();
    shell(0, "mkdir -p tools/target");
    finish(0, bench.start("cp", "-R", tools + "/bin", tools + "/lib", "tools"));
    writeScript("jdk/bin/java", "echo ready; read -r line");
    bench.setVariable("JAVA_HOME", "jdk");
    bench.setVariable("LATTICE_NO_CDS", "1");

    Child running = startBuild("first");
    for (String build : new String[] {"second", "third", "fourth"}) {
      startBuild(build).stop();
    }
    assertThat(unpackedBuilds().lines()).containsExactlyInAnyOrder("first", "third", "fourth");

    running.stop();
    startBuild("fifth").stop();
    assertThat(unpackedBuilds().lines()).containsExactlyInAnyOrder("fourth", "fifth");
  }

  private Child startBuild(String name) throws IOException {
    shell(0, "mkdir -p build; cp -R tools/lib build; echo " + name + " >build/name");
    shell(0, "tar -czf tools/target/lattice-updater.tar.gz build");
    Child program = bench.start("sh", "tools/bin/gce-updater");
    program.await("ready", LIMIT);
    return program;
  }

  private String unpackedBuilds() throws IOException {
    return shell(0, "cat tools/target/unpacked/*/name");
  }
}
