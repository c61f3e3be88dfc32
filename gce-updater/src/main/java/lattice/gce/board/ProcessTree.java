package lattice.gce.board;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.toSet;

import java.io.File;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import lattice.gce.install.OpenInstall;
import lattice.mailbox.host.Environment;

/**
 * The processes that commands have started, wherever they have gone: those in these sessions, those
 * that inherited one of these variables, and the descendants and sessions of all of them. It reads
 * Linux's /proc, and finds none without it.
 *
 * @param sinceTicks if the updater is a systemd service, also the orphans in its cgroup that have
 *     started since then
 */
record ProcessTree(Set<Long> sessions, Set<String> variables, Optional<Long> sinceTicks) {
  private static final int MAX_ROUNDS = 100;
  private static final Duration ROUND = Duration.ofMillis(10);
  private static final int MAX_ENVIRONMENT_BYTES = 1024 * 1024;

  private record Entry(long pid, long parent, long session, long startTicks) {}

  /** Clock ticks since the boot, as /proc gives a process's start. Linux has 100 a second there. */
  static long nowTicks() {
    String uptime = read("uptime").replaceFirst("(?s)\\s.*", "").replace(".", "");
    return uptime.matches("\\d{1,18}") ? Long.parseLong(uptime) : 0;
  }

  static Optional<OpenInstall.Uptime> uptime() {
    return Optional.of(read("sys/kernel/random/boot_id").strip())
        .filter(id -> !id.isEmpty())
        .map(id -> new OpenInstall.Uptime(id, nowTicks() / 100));
  }

  /** Kills until none is left, since one may fork meanwhile. Returns whether none is left. */
  boolean end() {
    Set<Long> known = new HashSet<>(sessions);
    for (int round = 0; round < MAX_ROUNDS; round++) {
      Set<Long> members = members(known);
      if (members.isEmpty()) {
        return true;
      }
      known.addAll(members); // any of them may lead a session that outlives it
      members.forEach(pid -> ProcessHandle.of(pid).ifPresent(ProcessHandle::destroyForcibly));
      LockSupport.parkNanos(ROUND.toNanos());
    }
    return false;
  }

  private Set<Long> members(Set<Long> leaders) {
    List<Entry> others = others();
    Set<Long> service = sinceTicks.isPresent() ? processesOfService() : Set.of();
    Set<Long> members =
        others.stream()
            .filter(
                entry ->
                    leaders.contains(entry.session())
                        || isMarked(entry.pid())
                        || isNewOrphan(entry, service))
            .map(Entry::pid)
            .collect(Collectors.toCollection(HashSet::new));
    for (boolean grew = true; grew; ) {
      grew =
          members.addAll(
              others.stream()
                  .filter(
                      entry ->
                          members.contains(entry.parent()) || members.contains(entry.session()))
                  .map(Entry::pid)
                  .toList());
    }
    return members;
  }

  /**
   * All live processes except this updater and its ancestors, since a command may have started it.
   */
  private static List<Entry> others() {
    Set<Long> own =
        Stream.iterate(
                Optional.of(ProcessHandle.current()),
                Optional::isPresent,
                process -> process.flatMap(ProcessHandle::parent))
            .map(process -> process.orElseThrow().pid())
            .collect(toSet());
    String[] names = Objects.requireNonNullElse(new File("/proc").list(), new String[0]);
    return Stream.of(names)
        .filter(name -> name.matches("\\d+"))
        .flatMap(name -> entry(Long.parseLong(name)).stream())
        .filter(entry -> !own.contains(entry.pid()))
        .toList();
  }

  /**
   * An app that an earlier install left running is older, and what it starts has it as the parent.
   */
  private boolean isNewOrphan(Entry entry, Set<Long> service) {
    return service.contains(entry.pid())
        && !service.contains(entry.parent())
        && entry.startTicks() >= sinceTicks.orElseThrow();
  }

  /** None unless systemd has started this very process, since any other cgroup is shared. */
  private static Set<Long> processesOfService() {
    if (!Environment.variable("SYSTEMD_EXEC_PID")
        .equals(Optional.of(String.valueOf(ProcessHandle.current().pid())))) {
      return Set.of();
    }
    return read("self/cgroup")
        .lines()
        .filter(line -> line.startsWith("0::") && line.endsWith(".service"))
        .flatMap(
            line ->
                readFile("/sys/fs/cgroup" + line.substring("0::".length()) + "/cgroup.procs")
                    .lines())
        .map(Long::valueOf)
        .collect(toSet());
  }

  /**
   * After the name come the state, the parent, the group, the session, and as the 20th the start
   * (proc(5)).
   */
  private static Optional<Entry> entry(long pid) {
    String stat = read(pid + "/stat");
    String[] fields = stat.substring(stat.lastIndexOf(')') + 1).strip().split(" ", 21);
    return fields.length < 21 || fields[0].equals("Z")
        ? Optional.empty()
        : Optional.of(
            new Entry(
                pid,
                Long.parseLong(fields[1]),
                Long.parseLong(fields[3]),
                Long.parseLong(fields[19])));
  }

  private boolean isMarked(long pid) {
    return !variables.isEmpty()
        && Stream.of(read(pid + "/environ").split("\0", -1)).anyMatch(variables::contains);
  }

  private static String read(String underProc) {
    return readFile("/proc/" + underProc);
  }

  private static String readFile(String path) {
    try (InputStream in = new FileInputStream(path)) {
      return new String(in.readNBytes(MAX_ENVIRONMENT_BYTES), UTF_8);
    } catch (IOException e) {
      return ""; // it has ended, or is another user's
    }
  }
}
