package lattice.tools.system;

import static org.assertj.core.api.Assertions.assertThat;

import com.github.dockerjava.api.DockerClient;
import com.github.dockerjava.api.model.Bind;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.TimeUnit;
import lattice.mailbox.release.App;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.testcontainers.DockerClientFactory;
import org.testcontainers.containers.GenericContainer;
import org.testcontainers.containers.output.WaitingConsumer;
import org.testcontainers.containers.wait.strategy.Wait;
import org.testcontainers.images.builder.ImageFromDockerfile;
import org.testcontainers.utility.MountableFile;

/** The packaged programs in two containers, which share only a volume with the mailbox's socket. */
@Tag("slow")
class ContainerIT extends SystemTest {
  private static final String BASE = System.getProperty("container.base", "eclipse-temurin:17-jre");
  private static final String MAILBOX = "unix:/data/mailbox.sock";

  @Test
  void theUpdateFinishesAfterTheHsmsContainerIsKilledInMidTransfer() throws Exception {
    needs(DockerClientFactory.instance().isDockerAvailable(), "a container engine");
    DockerClient docker = DockerClientFactory.lazyClient();
    boolean hasBase =
        docker.listImagesCmd().exec().stream()
            .anyMatch(
                image ->
                    image.getRepoTags() != null && List.of(image.getRepoTags()).contains(BASE));
    needs(
        hasBase,
        "the image " + BASE + ", which it does not pull; pull it, or set -Dcontainer.base");
    String hash = publish(App.HSM, "1.0.0", 1_000_000);
    String image = buildImage();
    assertThat(docker.inspectImageCmd(image).exec().getConfig().getVolumes()).containsKey("/data");
    String volume = docker.createVolumeCmd().exec().getName();

    try (GenericContainer<?> hsm =
            container(image, volume, "hsm-simulator --home /tmp/home --mailbox " + MAILBOX);
        GenericContainer<?> gce =
            container(
                image,
                volume,
                "gce-updater --home /tmp/home --catalog /releases --wait 2m --mailbox "
                    + MAILBOX)) {
      hsm.waitingFor(Wait.forLogMessage(".*ready.*", 1)).start();
      assertThat(
              hsm.execInContainer("lattice-tools", "fault", "baud", "115200", "--home", "/tmp/home")
                  .getExitCode())
          .isZero();
      var updater = new WaitingConsumer();
      gce.withCopyFileToContainer(
              MountableFile.forHostPath(bench.folder().resolve("releases"), 0755), "/releases")
          .withLogConsumer(updater)
          .start();
      updater.waitUntil(
          frame -> frame.getUtf8String().contains("left"),
          (int) LIMIT.toSeconds(),
          TimeUnit.SECONDS);

      docker.killContainerCmd(hsm.getContainerId()).exec();
      docker.waitContainerCmd(hsm.getContainerId()).start().awaitStatusCode();
      docker.startContainerCmd(hsm.getContainerId()).exec();

      assertThat(
              docker
                  .waitContainerCmd(gce.getContainerId())
                  .start()
                  .awaitStatusCode(LIMIT.toSeconds(), TimeUnit.SECONDS))
          .as(gce.getLogs())
          .isZero();
      assertThat(gce.getLogs())
          .contains("resuming from byte", "Updated the HSM from 0.9.0 to 1.0.0");
      assertThat(hsm.getLogs()).contains(hash);
    } finally {
      docker.removeVolumeCmd(volume).exec();
    }
  }

  private String buildImage() throws IOException {
    Path root = unpackDistribution("context");
    Files.copy(root.resolve("share/Dockerfile"), root.resolve("Dockerfile"));
    return new ImageFromDockerfile()
        .withDockerfile(root.resolve("Dockerfile"))
        .withBuildArg("BASE_IMAGE", BASE)
        .get();
  }

  private static GenericContainer<?> container(String image, String volume, String command) {
    return new GenericContainer<>(image)
        .withImagePullPolicy(name -> false)
        .withNetworkMode("none")
        .withCreateContainerCmdModifier(
            create -> create.getHostConfig().withBinds(Bind.parse(volume + ":/data")))
        .withCommand(command.split(" ", -1));
  }
}
