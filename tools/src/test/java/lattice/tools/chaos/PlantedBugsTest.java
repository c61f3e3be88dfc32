package lattice.tools.chaos;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import lattice.gce.board.Commands;
import lattice.gce.board.Commands.Role;
import lattice.gce.hsm.Hsm;
import lattice.gce.hsm.HsmImage;
import lattice.gce.hsm.HsmStatus;
import lattice.gce.http.Network;
import lattice.gce.pass.Updater.Platform;
import lattice.gce.report.ReleaseFailure;
import lattice.gce.source.catalog.HttpCatalog;
import lattice.gce.state.Disk;
import lattice.hsm.wire.Fault;
import lattice.mailbox.host.Failure;
import lattice.mailbox.release.Envelope;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.terminal.Terminal;
import okhttp3.HttpUrl;
import okhttp3.Request;
import okhttp3.RequestBody;
import okhttp3.Response;
import okio.Buffer;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** Each oracle must catch a bug that is planted between the real updater and what it touches. */
class PlantedBugsTest {
  private static final int MAX_SEEDS = 600;

  @TempDir Path folder;

  static Stream<Arguments> quickToFind() {
    return Stream.of(
        bug("a health check that is skipped", skipping(Role.HEALTH_CHECK), "before it was healthy"),
        bug("a link that is not switched", dropping("current"), "current release is"),
        bug("a history that is not written", dropping("history.jsonl"), "history does not have"),
        bug("a seal's number that is not stored", dropping("seals.json"), "was believed"),
        bug("an HSM install that does nothing", installingNothing(), "it says 'Updated the HSM"),
        bug("a search under the device's id", searchingAsDevice(), "which the device never had"),
        bug("a note that closes the action", closingEarly(), "told of a success"),
        bug("a check that writes", writingInCheck(), "check changed something"));
  }

  static Stream<Arguments> slowToFind() {
    return Stream.of(
        bug("files that are not synced", notSyncing(), "is damaged"),
        bug("commands that are not flushed", notFlushing(), "other bytes are installed"),
        bug("a rollback that does nothing", skipping(Role.ROLLBACK), "other bytes are installed"),
        bug("a safe time that is ignored", skipping(Role.INSTALL_WHEN), "outside the safe time"),
        bug("no reserve on the disk", withoutReserve(), "history does not have"),
        bug("a USB stick that is not copied", dropping("catalog.json"), "the update stopped at"),
        bug("rollbacks that are not counted", notCounting(), "repeated without end"),
        bug("a lost line that is blamed on a release", blamingAll(), "a release is blamed"),
        bug(
            "a record that is believed over the system",
            believingTheRecord(),
            "which the device never had"),
        bug("a commit that does not ask the HSM", notAskingTheHsm(), "has lost the HSM"),
        bug("a reply that is cached", cachingReplies(), "was withdrawn"));
  }

  @ParameterizedTest
  @MethodSource("quickToFind")
  void chaosFinds(World.Interceptor bug, String complaint) {
    var chaos = new Chaos(folder, Terminal.silent(), bug);

    assertThat(
            LongStream.range(0, MAX_SEEDS)
                .mapToObj(seed -> catchThrowable(() -> chaos.run(seed)))
                .filter(Objects::nonNull)
                .map(Throwable::getMessage)
                .filter(message -> message.contains(complaint))
                .findFirst())
        .isPresent();
  }

  @ParameterizedTest
  @MethodSource("slowToFind")
  @Tag("slow")
  void chaosFindsInTime(World.Interceptor bug, String complaint) {
    chaosFinds(bug, complaint);
  }

  /** Few seeds run check on a device that is up to date and then damaged, so this one is set up. */
  @Test
  void theReportsOracleSeesACheckThatOverlooksRecovery() {
    World world = plainWorld(hidingRecovery());
    world.finishWithoutFaults();
    world.hsm().oracle().allowCorruption();
    world.line().device().inject(new Fault.CorruptSlot(Fault.CorruptSlot.Slot.CONFIRMED, 1));
    world.line().device().inject(new Fault.Outage(Fault.Effect.CUT_POWER, Duration.ofMillis(1)));
    world.line().idle(Duration.ofSeconds(1));

    assertThatThrownBy(world::check).hasMessageContaining("with the HSM in recovery");
  }

  @Test
  void theHsmsOracleSeesADamagedImage() {
    World world = plainWorld(World.Interceptor.NONE);
    world.line().device().inject(new Fault.CorruptSlot(Fault.CorruptSlot.Slot.CONFIRMED, 1));

    assertThatThrownBy(() -> world.start(false)).hasMessageContaining("image is not whole");
  }

  private World plainWorld(World.Interceptor interceptor) {
    return new World(
        1,
        new World.DeviceSetup(false, false, false, false),
        folder,
        Terminal.silent(),
        interceptor);
  }

  private static Arguments bug(String name, World.Interceptor interceptor, String complaint) {
    return Arguments.of(Named.of(name, interceptor), complaint);
  }

  private static World.Interceptor skipping(Role role) {
    return onCommands((real, method, args) -> method.equals("run") && args[0] == role);
  }

  private static World.Interceptor believingTheRecord() {
    return onCommands((real, method, args) -> method.equals("runningVersion"));
  }

  private static World.Interceptor notAskingTheHsm() {
    return onPlatform(
        real ->
            with(
                real,
                real.disk(),
                intercept(Hsm.class, real.hsm(), (hsm, method, args) -> method.equals("status")),
                real.commands()));
  }

  private static World.Interceptor notFlushing() {
    return onCommands((real, method, args) -> method.equals("flush"));
  }

  private static World.Interceptor dropping(String file) {
    return onDisk(
        (real, method, args) ->
            List.of("write", "link").contains(method) && ((Path) args[0]).endsWith(file));
  }

  private static World.Interceptor notSyncing() {
    return onDisk(
        (real, method, args) -> {
          if (method.equals("write")) {
            real.overwrite((Path) args[0], (byte[]) args[1]);
          }
          return method.equals("write");
        });
  }

  private static World.Interceptor withoutReserve() {
    return onDisk(
        (real, method, args) ->
            method.equals("append") && ((ByteBuffer) args[1]).remaining() > 100_000);
  }

  private static World.Interceptor notCounting() {
    return onDisk(
        (real, method, args) -> {
          if (method.equals("write")) {
            String text = new String((byte[]) args[1], UTF_8);
            args[1] = text.replaceAll("(\"rollbacks\" ?: ?)\\d", "$10").getBytes(UTF_8);
          }
          return false;
        });
  }

  private static World.Interceptor writingInCheck() {
    return onPlatform(
        real ->
            with(
                real,
                real.disk(),
                real.hsm(),
                () -> {
                  assertThatThrownBy(
                          () -> real.disk().link(Path.of("/no/such"), Optional.of(Path.of("x"))))
                      .isInstanceOf(IOException.class);
                  return real.commands().get();
                }));
  }

  private static World.Interceptor installingNothing() {
    return onInstall(
        (real, release, envelope, image) -> {
          HsmStatus was = real.settle().status();
          return new HsmStatus(
              new HsmImage(release.version(), release.sha256()),
              false,
              Optional.empty(),
              Optional.empty(),
              was.maxImageBytes(),
              was.hasKeys(),
              was.hardware());
        });
  }

  private static World.Interceptor blamingAll() {
    return onInstall(
        (real, release, envelope, image) -> {
          try {
            return real.install(release, envelope, image, Optional.empty());
          } catch (Failure e) {
            throw new ReleaseFailure(release.name(), e);
          }
        });
  }

  private static World.Interceptor hidingRecovery() {
    return new World.Interceptor() {
      @Override
      public HsmStatus status(HsmStatus real) {
        return real.inRecovery() ? real.repaired() : real;
      }
    };
  }

  private static World.Interceptor searchingAsDevice() {
    return onRequests(
        request -> request.newBuilder().header(HttpCatalog.DEVICE_ID_HEADER, "device").build());
  }

  private static World.Interceptor closingEarly() {
    return onRequests(
        request -> {
          String closed = bodyOf(request).replace("proceeding", "closed");
          return closed.contains("closed")
              ? request.newBuilder().post(RequestBody.create(closed.getBytes(UTF_8))).build()
              : request;
        });
  }

  /** The same question gets the same answer for as long as the process lives. */
  private static World.Interceptor cachingReplies() {
    return new World.Interceptor() {
      @Override
      public Network network(Network real) {
        Map<String, Map.Entry<Response, byte[]>> cache = new HashMap<>();
        return sending(
            real,
            request -> {
              if (!request.url().encodedPath().equals("/update")) {
                return real.send(request);
              }
              if (!cache.containsKey(bodyOf(request))) {
                Network.Exchange first = real.send(request);
                cache.put(
                    bodyOf(request), Map.entry(first.response(), first.body().readAllBytes()));
              }
              Map.Entry<Response, byte[]> kept = cache.get(bodyOf(request));
              return new Network.Exchange(kept.getKey(), new ByteArrayInputStream(kept.getValue()));
            });
      }
    };
  }

  /** Sees a call first, and returns true to keep it from the real object. */
  private interface Interceptor<T> {
    boolean swallows(T real, String method, Object[] args) throws IOException;
  }

  private interface Install {
    HsmStatus run(Hsm real, Manifest release, Envelope envelope, byte[] image);
  }

  private interface Send {
    Network.Exchange run(Request request) throws IOException;
  }

  private static World.Interceptor onDisk(Interceptor<Disk> bug) {
    return onPlatform(
        real -> with(real, intercept(Disk.class, real.disk(), bug), real.hsm(), real.commands()));
  }

  private static World.Interceptor onCommands(Interceptor<Commands> bug) {
    return onPlatform(
        real ->
            with(
                real,
                real.disk(),
                real.hsm(),
                () -> intercept(Commands.class, real.commands().get(), bug)));
  }

  private static World.Interceptor onInstall(Install bug) {
    return onPlatform(
        real -> {
          var hsm =
              new Hsm() {
                @Override
                public HsmStatus status() {
                  return real.hsm().status();
                }

                @Override
                public Settled settle() {
                  return real.hsm().settle();
                }

                @Override
                public HsmStatus install(
                    Manifest release, Envelope envelope, byte[] image, Optional<byte[]> running) {
                  return bug.run(real.hsm(), release, envelope, image);
                }
              };
          return with(real, real.disk(), hsm, real.commands());
        });
  }

  private static World.Interceptor onPlatform(UnaryOperator<Platform> bug) {
    return new World.Interceptor() {
      @Override
      public Platform platform(Platform real) {
        return bug.apply(real);
      }
    };
  }

  private static World.Interceptor onRequests(UnaryOperator<Request> bug) {
    return new World.Interceptor() {
      @Override
      public Network network(Network real) {
        return sending(real, request -> real.send(bug.apply(request)));
      }
    };
  }

  private static Platform with(Platform real, Disk disk, Hsm hsm, Supplier<Commands> commands) {
    return new Platform(disk, hsm, commands, real.clocks(), real.random());
  }

  private static Network sending(Network real, Send send) {
    return new Network() {
      @Override
      public HttpUrl endpoint() {
        return real.endpoint();
      }

      @Override
      public HttpUrl resolve(String link) {
        return real.resolve(link);
      }

      @Override
      public Exchange send(Request request) throws IOException {
        return send.run(request);
      }
    };
  }

  private static <T> T intercept(Class<T> type, T real, Interceptor<T> bug) {
    InvocationHandler handler =
        (proxy, method, args) -> {
          try {
            Object nothing = method.getReturnType() == Optional.class ? Optional.empty() : null;
            return bug.swallows(real, method.getName(), args) ? nothing : method.invoke(real, args);
          } catch (InvocationTargetException e) {
            throw e.getCause();
          }
        };
    return type.cast(Proxy.newProxyInstance(type.getClassLoader(), new Class<?>[] {type}, handler));
  }

  private static String bodyOf(Request request) {
    var body = new Buffer();
    try {
      if (request.body() != null) {
        request.body().writeTo(body);
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return body.readUtf8();
  }
}
