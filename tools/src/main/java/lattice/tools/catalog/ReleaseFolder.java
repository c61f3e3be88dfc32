package lattice.tools.catalog;

import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import lattice.gce.fetch.Artifact;
import lattice.gce.source.catalog.Published;
import lattice.gce.source.catalog.ReleaseIndex;
import lattice.gce.state.Disk;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.host.FolderLock;
import lattice.mailbox.message.Status;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Envelope;
import lattice.mailbox.release.Hardware;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.Version;
import lattice.tools.verify.FolderCheck;

/**
 * Changes a release folder so that readers never see half of a change: the artifacts are written
 * first, and the index last. A reserve file sets disk space aside, so that a rollout can be halted
 * even when the disk is full.
 */
public final class ReleaseFolder implements Closeable {
  private static final String RESERVE = ".reserve";
  private static final Pattern TEMPORARY_FILE =
      Pattern.compile("((hsm|gce)-[\\d.]+-\\p{XDigit}+\\.bin|catalog\\.json|seal\\.json)\\.new");

  /**
   * A release to be added.
   *
   * @param rollout the percentage; if empty, a published release keeps its own and a new one gets
   *     100
   * @param mayDropSignatures whether a new manifest may replace one that other keys have signed
   */
  record Addition(
      Path file, SignedRelease signed, Optional<Integer> rollout, boolean mayDropSignatures) {}

  private final Path folder;
  private final FolderLock lock;
  private ReleaseIndex index;

  private ReleaseFolder(Path folder, FolderLock lock, ReleaseIndex index) {
    this.folder = folder;
    this.lock = lock;
    this.index = index;
  }

  /**
   * Opens or creates a release folder, and removes any temporary files that a killed command left.
   */
  public static ReleaseFolder create(Path folder) throws IOException {
    if (!Files.isDirectory(folder)) {
      Files.createDirectories(folder);
    }
    FolderLock lock = FolderLock.take(folder, "lattice-tools catalog");
    Disk.REAL.prune(
        folder, entry -> !TEMPORARY_FILE.matcher(entry.getFileName().toString()).matches());
    return new ReleaseFolder(folder, lock, indexOrNone(folder));
  }

  static ReleaseFolder open(Path folder) throws IOException {
    ReleaseIndex.read(folder); // fails for a mistyped name, which must not create a folder
    return create(folder);
  }

  static ReleaseIndex indexOrNone(Path folder) {
    return Files.exists(folder.resolve(ReleaseIndex.FILE))
        ? ReleaseIndex.read(folder)
        : new ReleaseIndex(List.of());
  }

  ReleaseIndex index() {
    return index;
  }

  public Published publish(Path file, Envelope envelope, Optional<Integer> rollout)
      throws IOException {
    return add(List.of(new Addition(file, new SignedRelease(envelope, List.of()), rollout, false)))
        .get(0);
  }

  public Published publish(Path file, SignedRelease signed) throws IOException {
    return add(List.of(new Addition(file, signed, Optional.empty(), false))).get(0);
  }

  /** Publishes all of the releases or none. A release that is already here keeps its signatures. */
  List<Published> add(List<Addition> additions) throws IOException {
    List<Published> added = new ArrayList<>();
    ReleaseIndex next = index;
    for (Addition addition : additions) {
      List<Published> old = sameVersionAs(addition.signed().manifest(), next);
      added.add(entryFor(addition, old));
      next = replacing(next, old, added.subList(added.size() - 1, added.size()));
    }
    byte[] bytes = serializeWithinLimit(next);
    try {
      fillReserve(bytes.length);
      for (int at = 0; at < additions.size(); at++) {
        copyIn(additions.get(at).file(), added.get(at));
      }
      Disk.REAL.write(folder.resolve(ReleaseIndex.FILE), bytes);
    } catch (IOException e) {
      deleteUnlisted(added);
      throw Kind.STORAGE.because("cannot write to " + folder + ", so nothing is published", e);
    }
    index = next;
    return added;
  }

  /** Changes entries of the index, and leaves the artifacts alone. */
  List<Published> change(List<Published> releases, UnaryOperator<Published> change) {
    List<Published> changed = releases.stream().map(change).toList();
    store(replacing(index, releases, changed));
    return changed;
  }

  /** Returns the releases whose artifacts were kept because other releases may depend on them. */
  List<Published> withdraw(List<Published> releases) throws IOException {
    List<Published> kept = releases.stream().filter(this::isNeeded).toList();
    Path withdrawn = folder.resolve(FolderCheck.WITHDRAWN);
    withReserve(
        withdrawn,
        () -> {
          Files.createDirectories(withdrawn);
          for (Published release : kept) {
            linkOrCopy(folder.resolve(release.file()), withdrawn.resolve(release.file()));
          }
          ReleaseIndex past = indexOrNone(withdrawn);
          for (Published release : releases) {
            past = replacing(past, sameVersionAs(release.manifest(), past), List.of(release));
          }
          Disk.REAL.write(withdrawn.resolve(ReleaseIndex.FILE), trimmedToLimit(past, withdrawn));
        });
    store(replacing(index, releases, List.of()));
    deleteUnlisted(releases);
    return kept;
  }

  /** Warns if this version was once published with other contents, which devices may have. */
  void warnOfOtherContents(Published release, Consumer<String> warnings) {
    Manifest manifest = release.manifest();
    if (sameVersionAs(manifest, FolderCheck.withdrawnFrom(folder, unreadable -> {})).stream()
        .anyMatch(past -> !past.manifest().sha256().equals(manifest.sha256()))) {
      warnings.accept(
          release.name()
              + " was published before with other contents, and devices that installed it then will not install it again; use a new version");
    }
  }

  /** Replaces a small file in the folder, and uses the reserve if the disk is full. */
  void write(String name, byte[] bytes) {
    withReserve(folder.resolve(name), () -> Disk.REAL.write(folder.resolve(name), bytes));
  }

  @Override
  public void close() throws IOException {
    lock.close();
  }

  /** Whether the two releases have hardware in common, so that one device could be offered both. */
  static boolean shareHardware(Manifest one, Manifest other) {
    return one.hardware().isEmpty()
        || one.hardware().stream().anyMatch(id -> other.fits(Optional.of(id)));
  }

  private static void checkNothingIsDropped(Manifest earlier, Manifest again) {
    if (!again.hardware().containsAll(earlier.hardware())) {
      throw Kind.USAGE.because(
          again.name()
              + " is published for "
              + earlier.hardware()
              + ", and this would drop some of that hardware; give --hardware for each id, or withdraw the release first");
    }
    ObjectNode fields = again.toJson();
    for (var field : earlier.toJson().properties()) {
      if (!fields.has(field.getKey())) {
        throw Kind.USAGE.because(
            "%s is published with \"%s\", which this would drop; repeat that option, or withdraw it first"
                .formatted(again.name(), field.getKey()));
      }
    }
  }

  /** The releases of a version. If a hardware id is given, only the release that names it. */
  static List<Published> find(
      Path folder, ReleaseIndex index, App app, Version version, Optional<Hardware> hardware) {
    List<Published> found =
        index.find(app, version).stream()
            .filter(release -> hardware.map(release.manifest().hardware()::contains).orElse(true))
            .toList();
    if (found.isEmpty()) {
      throw Kind.USAGE.because(
          app
              + " "
              + version
              + " is not published"
              + hardware.map(id -> " for " + id).orElse("")
              + " in "
              + folder
              + "; see 'lattice-tools catalog list'");
    }
    return found;
  }

  private static List<Published> sameVersionAs(Manifest release, ReleaseIndex index) {
    return index.find(release.app(), release.version()).stream()
        .filter(other -> shareHardware(other.manifest(), release))
        .toList();
  }

  private static Published entryFor(Addition addition, List<Published> old) {
    Manifest manifest = addition.signed().manifest();
    long limit = manifest.app() == App.HSM ? Status.MAX_SLOT_BYTES : Artifact.MAX_BYTES;
    if (manifest.size() == 0 || manifest.size() > limit) {
      throw Kind.USAGE.because(
          "cannot publish %s: it has %d bytes, and devices accept only 1 to %d"
              .formatted(addition.file(), manifest.size(), limit));
    }
    if (old.stream().anyMatch(earlier -> !earlier.manifest().sha256().equals(manifest.sha256()))) {
      throw Kind.USAGE.because(
          manifest.name()
              + " is published with other contents; use a new version or other --hardware, or withdraw it first");
    }
    SignedRelease signed = addition.signed();
    for (Published earlier : old) {
      checkNothingIsDropped(earlier.manifest(), manifest);
      signed =
          addition.mayDropSignatures()
              ? signed
              : keepingSignatures(SignedRelease.of(earlier, signed.signers()), signed);
    }
    // The hash in the name keeps a cache from serving the old bytes of a version published again.
    String name =
        "%s-%s-%s.bin"
            .formatted(
                manifest.app().name().toLowerCase(Locale.ROOT),
                manifest.version(),
                manifest.sha256().brief());
    int rollout =
        addition
            .rollout()
            .or(() -> old.stream().map(Published::rollout).min(Integer::compare))
            .orElse(Published.EVERYONE);
    return new Published(manifest, name, signed.toBase64(), rollout);
  }

  private static SignedRelease keepingSignatures(SignedRelease earlier, SignedRelease again) {
    if (earlier.hasPayloadOf(again)) {
      return earlier.joinedWith(again);
    } else if (earlier.unknownSigners() > 0
        || !again.withKnownKeys(earlier.signers()).signers().containsAll(earlier.signers())) {
      throw Kind.USAGE.because(
          "%s is already published (%s), and changing its manifest would discard that; sign with the same keys too, or give --replace-signatures; to only add a signature, use 'lattice-tools catalog sign'"
              .formatted(again.manifest().name(), earlier.describe()));
    }
    return again.withKnownKeys(earlier.signers());
  }

  private static ReleaseIndex replacing(
      ReleaseIndex index, List<Published> old, List<Published> next) {
    return new ReleaseIndex(
        Stream.concat(index.releases().stream().filter(each -> !old.contains(each)), next.stream())
            .toList());
  }

  private byte[] serializeWithinLimit(ReleaseIndex next) {
    byte[] bytes = next.toBytes();
    if (bytes.length > ReleaseIndex.MAX_BYTES) {
      throw Kind.USAGE.because(
          "the index of %s would have %d bytes, and devices accept at most %d; withdraw releases that no device needs"
              .formatted(folder, bytes.length, ReleaseIndex.MAX_BYTES));
    }
    return bytes;
  }

  /** A list of withdrawn releases that grows too long loses those whose artifacts are gone. */
  private static byte[] trimmedToLimit(ReleaseIndex past, Path withdrawn) {
    byte[] bytes = past.toBytes();
    return bytes.length <= ReleaseIndex.MAX_BYTES
        ? bytes
        : new ReleaseIndex(
                past.releases().stream()
                    .filter(each -> Files.exists(withdrawn.resolve(each.file())))
                    .toList())
            .toBytes();
  }

  private void store(ReleaseIndex next) {
    write(ReleaseIndex.FILE, serializeWithinLimit(next));
    index = next;
  }

  private void copyIn(Path file, Published release) throws IOException {
    Path target = folder.resolve(release.file());
    if (Artifact.matching(target, release.manifest().sha256()).isPresent()) {
      return;
    }
    Path temporary = folder.resolve(release.file() + ".new");
    try (InputStream in = Files.newInputStream(file)) {
      Files.copy(in, temporary, StandardCopyOption.REPLACE_EXISTING);
      if (!Artifact.of(temporary).sha256().equals(release.manifest().sha256())) {
        throw Kind.USAGE.because(file + " changed while it was being published; publish it again");
      }
      Disk.REAL.sync(temporary);
      Disk.REAL.move(temporary, target);
    } finally {
      Files.deleteIfExists(temporary);
    }
  }

  private void deleteUnlisted(List<Published> releases) throws IOException {
    for (Published gone : releases) {
      if (index.releases().stream().noneMatch(other -> other.file().equals(gone.file()))) {
        Files.deleteIfExists(folder.resolve(gone.file()));
      }
    }
  }

  /**
   * Whether the release changes the keys, or is the first that meets another release's
   * prerequisite.
   */
  private boolean isNeeded(Published release) {
    Manifest own = release.manifest();
    return own.trust().isPresent()
        || index.hardwareKinds(own.app()).stream()
            .map(index::fitting)
            .anyMatch(fitting -> isPrerequisiteIn(fitting, release));
  }

  private boolean isPrerequisiteIn(ReleaseIndex fitting, Published release) {
    App app = release.manifest().app();
    return index.releases().stream()
        .map(Published::manifest)
        .filter(other -> other.prerequisites().containsKey(app))
        .anyMatch(other -> fitting.meeting(other, app).equals(Optional.of(release)));
  }

  /** Prefers a hard link, which needs no disk space. */
  private static void linkOrCopy(Path file, Path copy) throws IOException {
    if (Files.exists(file) && !Files.exists(copy)) {
      try {
        Files.createLink(copy, file);
      } catch (IOException | UnsupportedOperationException noLinks) {
        Files.copy(file, copy);
      }
    }
  }

  /**
   * Retries a failed write after deleting the reserve. Java cannot tell a full disk from other
   * errors, so every error is retried.
   */
  private void withReserve(Path what, Disk.Operation write) {
    try {
      try {
        write.run();
      } catch (IOException first) {
        if (!Files.deleteIfExists(folder.resolve(RESERVE))) {
          throw first;
        }
        write.run();
      }
    } catch (IOException e) {
      throw Kind.STORAGE.because("cannot write " + what, e);
    }
    try {
      fillReserve(folder.resolve(ReleaseIndex.FILE).toFile().length());
    } catch (IOException stillFull) {
      // The reserve has taken what space there is, and the next change tries to refill it.
    }
  }

  /** Reserves space for a second copy of the index, the seal and the list of withdrawn releases. */
  private void fillReserve(long indexBytes) throws IOException {
    Path reserve = folder.resolve(RESERVE);
    long missing = 3 * indexBytes + 32 * 1024 - reserve.toFile().length();
    if (missing > 0) {
      byte[] filling = new byte[(int) missing];
      new SplittableRandom()
          .nextBytes(filling); // random, so that a compressing file system cannot shrink it
      Files.write(reserve, filling, StandardOpenOption.CREATE, StandardOpenOption.APPEND);
    }
  }
}
