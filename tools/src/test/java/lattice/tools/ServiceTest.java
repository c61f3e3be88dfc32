package lattice.tools;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.LocalTime;
import java.util.Map;
import java.util.Optional;
import lattice.gce.board.Commands.Role;
import lattice.gce.board.Window;
import lattice.gce.pass.PassRequest;
import lattice.gce.report.PassResult;
import lattice.gce.service.Service;
import lattice.gce.state.Disk;
import lattice.mailbox.release.App;
import lattice.mailbox.release.TrustedKeys;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What the service carries from one pass to the next. */
class ServiceTest {
  private static final PassRequest RETRY = new PassRequest(true, true, false, Optional.empty());

  private VirtualDevice device;
  private Path stick;

  @BeforeEach
  void open(@TempDir Path folder) throws IOException {
    device = new VirtualDevice(folder, TrustedKeys.NONE);
    stick = folder.resolve("stick");
  }

  @AfterEach
  void close() {
    device.close();
  }

  @Test
  void aRetryIsUsedUpByARestartThatNeverComes() throws IOException {
    device.publish(App.GCE, "1.0.0", 100);
    device.commands.putAll(Map.of(Role.RESTART, "true", Role.ROLLBACK, "echo rolling"));
    Service service = device.startService();

    service.runPass(Optional.of(RETRY));
    for (int pass = 0; pass < 30; pass++) {
      device.nanos += Duration.ofMinutes(1).toNanos();
      service.runPass(Optional.empty());
    }

    assertThat(device.log().lines().filter("  > rolling"::equals))
        .as("three for each of the three installs that lead to its hold")
        .hasSize(9);
    assertThat(service.runPass(Optional.empty()).failure().orElseThrow())
        .hasMessageContaining("is held");
  }

  @Test
  void aRetryWaitsWithItsPassForTheWindow() throws IOException {
    device.publish(App.HSM, "2.0.0", 100);
    device.hsm.fault("fail-boot --next 3");
    device.window = Optional.of(Window.parse("11:00-13:00"));
    Service service = device.startService();
    for (int pass = 0; pass < 3; pass++) {
      service.runPass(Optional.empty());
    }

    device.time = LocalTime.MIDNIGHT;
    assertThat(service.runPass(Optional.of(RETRY)).waiting()).isPresent();
    assertThat(service.isDue()).isFalse();
    device.time = LocalTime.NOON;

    assertThat(service.isDue()).isTrue();
    assertThat(service.runPass(Optional.empty()).applied()).containsExactly("HSM 2.0.0");
  }

  @Test
  void aStickThatIsTakenOutInstallsAtTheSafeTimeAlsoAfterARestartAndAnHsmFault()
      throws IOException {
    waitWithStick();
    Disk.REAL.prune(stick, entry -> false);
    Service service = device.startService();
    assertThat(service.runPass(Optional.empty()).waiting()).isPresent();

    device.time = LocalTime.of(3, 0);
    device.hsm.fault("hang");
    assertThat(service.runPass(Optional.empty()).failure()).isPresent();
    device.hsm.device.clearFaults();
    device.hsm.fault("cut-power");
    assertThat(service.runPass(Optional.empty()).applied()).as("from its own catalog").isEmpty();

    assertThat(service.runPass(Optional.empty()).applied())
        .containsExactly("HSM 2.0.0", "GCE 1.0.0");
    assertThat(device.home.resolve("pending")).doesNotExist();
  }

  @Test
  void aReleaseThatIsWithdrawnFromAWaitingFolderIsNotInstalled() throws IOException {
    Service service = waitWithStick();
    Files.writeString(stick.resolve("catalog.json"), "{\"format\":1,\"releases\":[]}");
    device.time = LocalTime.of(3, 0);

    assertThat(service.runPass(Optional.empty()).applied()).isEmpty();
    assertThat(device.home.resolve("pending")).doesNotExist();
  }

  @Test
  void aWaitingFolderWhoseReleaseFailsGivesWayToTheServicesOwnCatalog() throws IOException {
    device.commands.put(Role.HEALTH_CHECK, "test $LATTICE_RELEASE_VERSION != 1.0.0");
    Service service = waitWithStick();
    device.publish(App.GCE, "2.0.0", 100);
    device.time = LocalTime.of(3, 0);

    assertThat(service.runPass(Optional.empty()).failedRelease()).hasValue("GCE 1.0.0");
    assertThat(service.runPass(Optional.empty()).applied()).containsExactly("GCE 2.0.0");
  }

  @Test
  void aWaitingFolderThatADeadHsmKeepsOpenDoesNotShutOutTheCatalog() throws IOException {
    Service service = waitWithStick();
    device.publish(App.GCE, "2.0.0", 100);
    device.time = LocalTime.of(3, 0);
    device.hsm.fault("disconnect --time 1h");

    assertThat(service.runPass(Optional.empty()).applied()).isEmpty();
    assertThat(service.runPass(Optional.empty()).applied()).containsExactly("GCE 2.0.0");
  }

  /** The stick has two releases, and the service's own catalog has none. */
  private Service waitWithStick() throws IOException {
    device.publish(App.HSM, "2.0.0", 100);
    device.publish(App.GCE, "1.0.0", 100);
    Files.move(device.releases, stick);
    Files.writeString(
        Files.createDirectory(device.releases).resolve("catalog.json"),
        "{\"format\":1,\"releases\":[]}");
    device.window = Optional.of(Window.parse("02:00-04:00"));
    Service service = device.startService();
    PassResult result = service.runPass(Optional.of(PassRequest.BY_HAND.from(Optional.of(stick))));
    assertThat(result.waiting()).isPresent();
    return service;
  }
}
