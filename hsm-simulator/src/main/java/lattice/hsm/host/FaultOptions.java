package lattice.hsm.host;

import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import lattice.hsm.wire.Direction;
import lattice.hsm.wire.Fault;
import lattice.hsm.wire.Fault.Baud;
import lattice.hsm.wire.Fault.CorruptSlot;
import lattice.hsm.wire.Fault.CutInFlashOperation;
import lattice.hsm.wire.Fault.Effect;
import lattice.hsm.wire.Fault.FailBoot;
import lattice.hsm.wire.Fault.Noise;
import lattice.hsm.wire.Fault.OnFrames;
import lattice.hsm.wire.Fault.Outage;
import lattice.hsm.wire.Fault.SlowFlash;
import lattice.mailbox.cli.Program;
import lattice.mailbox.host.Durations;
import lattice.mailbox.host.Failure.Kind;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;

/**
 * The arguments that describe a fault. {@code lattice-tools fault} and the debug port share this
 * parser.
 */
@Command
public final class FaultOptions {
  private static final int MIN_BAUD = 1200;

  @Parameters(index = "0", paramLabel = "KIND", description = "One of the kinds above.")
  private String kind;

  @Parameters(
      index = "1",
      arity = "0..1",
      paramLabel = "VALUE",
      description = "The rate for baud, or the slot for corrupt-slot.")
  private @Nullable String value;

  @Option(
      names = "--direction",
      paramLabel = "WAY",
      description = "The direction to affect: to-hsm, to-gce or both. Default: both.")
  private @Nullable Direction direction;

  @Option(
      names = "--rate",
      paramLabel = "P",
      description = "Affect this share of the frames, from 0 to 1.")
  private @Nullable Double rate;

  @Option(
      names = "--next",
      paramLabel = "N",
      description = "Apply the fault N times. Default: 1, or unlimited with --rate.")
  private @Nullable Long next;

  @Option(names = "--after", paramLabel = "N", description = "Let N frames pass first.")
  private @Nullable Long after;

  @Option(
      names = "--time",
      paramLabel = "TIME",
      description = "How long the delay or outage lasts, such as 200ms or 5s.")
  private @Nullable Duration time;

  @Option(
      names = "--bit-error-rate",
      paramLabel = "P",
      description = "With flip, the probability that each bit is flipped.")
  private @Nullable Double bitErrorRate;

  @Option(
      names = "--byte-loss-rate",
      paramLabel = "P",
      description = "With lose, the probability that each byte is lost.")
  private @Nullable Double byteLossRate;

  @Option(
      names = "--flash-op",
      paramLabel = "N",
      description = "With cut-power, cut during the Nth flash erase or program from now.")
  private @Nullable Long flashOperation;

  @Option(
      names = "--seed",
      paramLabel = "N",
      description = "The random seed. The same seed gives the same faults. Default: 1.")
  private long seed = 1;

  static FaultOptions parse(List<String> words) {
    var options = new FaultOptions();
    try {
      Program.parser(options).parseArgs(words.toArray(String[]::new));
    } catch (ParameterException e) {
      throw Kind.USAGE.because("cannot read the fault", e);
    }
    return options;
  }

  /** The options as arguments of a request to the debug port. */
  public List<String> words() {
    List<String> words = new ArrayList<>(List.of(kind, "--seed=" + seed));
    given().forEach((name, given) -> words.add(name.equals("VALUE") ? given : name + "=" + given));
    return words;
  }

  public boolean clears() {
    return kind.equals("clear");
  }

  /** The fault to inject, which is empty for {@code show} and {@code clear}. */
  public Optional<Fault> fault() {
    return switch (kind) {
      case "show", "clear" -> {
        allow();
        yield Optional.empty();
      }
      case "baud" -> Optional.of(baud());
      case "corrupt-slot" -> Optional.of(corruptSlot());
      case "fail-boot" -> {
        allow("--next");
        yield Optional.of(new FailBoot(positive("--next", next, 1)));
      }
      case "crash" -> {
        allow("--next");
        yield Optional.of(new Fault.Crashes(positive("--next", next, OnFrames.ENDLESS)));
      }
      case "slow-flash" -> {
        allow("--time");
        yield Optional.of(new SlowFlash(Objects.requireNonNullElse(time, Duration.ofMillis(50))));
      }
      default -> Optional.of(onWire(effect()));
    };
  }

  private Effect effect() {
    return Arrays.stream(Effect.values())
        .filter(effect -> effect.toString().equals(kind))
        .findAny()
        .orElseThrow(
            () ->
                Kind.USAGE.because(
                    "'" + kind + "' is no kind of fault; see 'lattice-tools fault --help'"));
  }

  private Fault onWire(Effect effect) {
    Direction way = Objects.requireNonNullElse(direction, Direction.BOTH);
    if (effect == Effect.FLIP && bitErrorRate != null) {
      allow("--bit-error-rate", "--direction");
      return new Noise(effect, way, probability("--bit-error-rate", bitErrorRate), seed);
    }
    if (effect == Effect.LOSE && byteLossRate != null) {
      allow("--byte-loss-rate", "--direction");
      return new Noise(effect, way, probability("--byte-loss-rate", byteLossRate), seed);
    }
    if (effect == Effect.CUT_POWER && flashOperation != null) {
      allow("--flash-op");
      return new CutInFlashOperation(positive("--flash-op", flashOperation, 1));
    }
    boolean timed = effect == Effect.DELAY || effect.isOutage();
    allow("--direction", "--rate", "--next", "--after", timed ? "--time" : "");
    Duration length = Objects.requireNonNullElse(time, defaultTime(effect));
    if (effect.isOutage() && direction == null && rate == null && next == null && after == null) {
      return new Outage(effect, length);
    }
    return new OnFrames(
        effect,
        way,
        after == null || after == 0 ? 0 : positive("--after", after, 0),
        rate == null ? 1 : probability("--rate", rate),
        positive("--next", next, rate == null ? 1 : OnFrames.ENDLESS),
        length,
        seed);
  }

  private static Duration defaultTime(Effect effect) {
    return switch (effect) {
      case HANG -> Duration.ofHours(1);
      case DISCONNECT, CUT_POWER -> Duration.ofSeconds(1);
      default -> Duration.ofMillis(200);
    };
  }

  private Baud baud() {
    allow("VALUE", "--direction");
    if (value == null || !value.matches("\\d{1,8}") || Integer.parseInt(value) < MIN_BAUD) {
      throw Kind.USAGE.because(
          "baud needs a rate of " + MIN_BAUD + " or more, as in 'fault baud 9600'");
    }
    return new Baud(Objects.requireNonNullElse(direction, Direction.BOTH), Integer.parseInt(value));
  }

  private CorruptSlot corruptSlot() {
    allow("VALUE");
    return Arrays.stream(CorruptSlot.Slot.values())
        .filter(
            slot -> slot.name().equalsIgnoreCase(Objects.requireNonNullElse(value, "confirmed")))
        .map(slot -> new CorruptSlot(slot, seed))
        .findAny()
        .orElseThrow(
            () -> Kind.USAGE.because("'" + value + "' is not a slot: confirmed, spare, A or B"));
  }

  /** Refuses an option that this fault would ignore. */
  private void allow(String... names) {
    for (String name : given().keySet()) {
      if (!List.of(names).contains(name)) {
        String what = name.equals("VALUE") ? "'" + value + "'" : name;
        throw Kind.USAGE.because(
            what + " does not apply to this '" + kind + "'; see 'lattice-tools fault --help'");
      }
    }
  }

  private Map<String, String> given() {
    Map<String, @Nullable Object> all = new LinkedHashMap<>();
    all.put("VALUE", value);
    all.put("--direction", direction);
    all.put("--rate", rate);
    all.put("--next", next);
    all.put("--after", after);
    all.put("--time", time == null ? null : Durations.format(time));
    all.put("--bit-error-rate", bitErrorRate);
    all.put("--byte-loss-rate", byteLossRate);
    all.put("--flash-op", flashOperation);
    Map<String, String> given = new LinkedHashMap<>();
    all.forEach(
        (name, option) ->
            Optional.ofNullable(option).ifPresent(set -> given.put(name, set.toString())));
    return given;
  }

  private static double probability(String option, double probability) {
    if (probability > 0 && probability <= 1) {
      return probability;
    }
    throw Kind.USAGE.because(
        option + " must be above 0 and at most 1, and " + probability + " is not");
  }

  private static long positive(String option, @Nullable Long number, long otherwise) {
    if (number != null && number < 1) {
      throw Kind.USAGE.because(option + " must be 1 or more, and " + number + " is not");
    }
    return Objects.requireNonNullElse(number, otherwise);
  }
}
