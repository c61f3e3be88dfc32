package lattice.tools.chaos;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Predicate;
import java.util.random.RandomGenerator;
import java.util.stream.Stream;
import lattice.gce.source.catalog.Published;
import lattice.gce.source.catalog.ReleaseIndex;
import lattice.hsm.board.Flash;
import lattice.hsm.board.Profile;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.encoding.Encoding;
import lattice.mailbox.encoding.Payload;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Envelope;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.SigningKey;
import lattice.mailbox.release.TrustedKeys;
import lattice.mailbox.release.Version;

/**
 * The releases of a run. Each requires the one before; the second HSM release replaces the keys;
 * and the three HSM images travel raw, as a delta and compressed.
 */
record Releases(
    TrustedKeys firstKeys,
    SigningKey firstSigner,
    Protection protection,
    Profile chip,
    ReleaseIndex index,
    Map<String, Bytes> artifacts) {
  /** What the device can verify the releases with. */
  enum Protection {
    HASHES,
    SIGNATURES,
    /**
     * The catalog gives no size, hash or signature, so only HTTP's own checks protect a download.
     */
    NONE,
    SEAL,
    SEAL_AND_SIGNATURES
  }

  static final int SLOT_BYTES = 4 * Flash.SECTOR_BYTES;

  /** The factory's version first. 0.15.0 migrates the wallet's data, which 0.18.6 needs. */
  static final Map<App, List<Version>> CHAINS =
      Map.of(
          App.HSM,
          versions("0.12.0", "0.14.0", "0.15.0", "0.18.6"),
          App.GCE,
          versions("0.48.0", "0.48.6", "0.49.0"));

  /**
   * Half of the chips are the default one. The others are old, small, or small and unable to
   * receive while they erase.
   */
  private static final List<Profile> CHIPS =
      List.of(
          Profile.ROOMY,
          Profile.small(2048),
          Profile.ROOMY,
          Profile.ROOMY.firstVersion(),
          Profile.ROOMY,
          Profile.small(1024).withoutCorrection(85),
          Profile.ROOMY,
          Profile.small(2048).firstVersion());

  /** Signing takes long compared with a run, so all seeds share this many sets of releases. */
  private static final int VARIANTS = 80;

  private static final Map<Integer, Releases> CACHE = new ConcurrentHashMap<>();
  private static final Map<List<Object>, Payload> PAYLOADS = new ConcurrentHashMap<>();

  static Releases of(long seed) {
    return CACHE.computeIfAbsent(Math.floorMod(seed, VARIANTS), Releases::make);
  }

  /** The real encoder's payloads. Compressing is a fifth of a run, so the seeds share them too. */
  static Payload payload(byte[] image, Optional<byte[]> base, Predicate<Encoding> isUnderstood) {
    List<Encoding> encodings = Stream.of(Encoding.values()).filter(isUnderstood).toList();
    return PAYLOADS.computeIfAbsent(
        List.of(Bytes.of(image), base.map(Bytes::of), encodings),
        key -> Payload.best(image, base, isUnderstood));
  }

  static List<Version> chain(App app) {
    return requireNonNull(CHAINS.get(app));
  }

  boolean isUnprotected() {
    return protection == Protection.NONE;
  }

  boolean isSealed() {
    return protection == Protection.SEAL || protection == Protection.SEAL_AND_SIGNATURES;
  }

  Releases withNone() {
    return new Releases(
        firstKeys, firstSigner, protection, chip, new ReleaseIndex(List.of()), Map.of());
  }

  byte[] artifact(String file) {
    return requireNonNull(artifacts.get(file)).toArray();
  }

  Optional<Bytes> artifact(App app, Version version) {
    return index.find(app, version).stream().findAny().map(Published::file).map(artifacts::get);
  }

  /** With one more GCE release, signed with the key that the HSM's second release retires. */
  Releases withForgery() {
    byte[] contents = "forged".getBytes(UTF_8);
    return with(
        Manifest.of(App.GCE, new Version(9, 0, 0), contents.length, Sha256.of(contents)),
        contents,
        firstSigner);
  }

  private static Releases make(int variant) {
    var random = new SplittableRandom(variant);
    SigningKey first = SigningKey.generate(random);
    SigningKey second = SigningKey.generate(random);
    int[] edges = {Flash.SECTOR_BYTES, Flash.SECTOR_BYTES + 1, SLOT_BYTES - 1, SLOT_BYTES};
    byte[] raw =
        randomBytes(variant < edges.length ? edges[variant] : random.nextInt(500, 10_000), random);
    byte[] patched = raw.clone();
    random.ints(raw.length / 8, 0, raw.length).forEach(at -> patched[at]++);
    byte[] text =
        HexFormat.of().formatHex(randomBytes(random.nextInt(200, 5000), random)).getBytes(UTF_8);

    Protection protection = Protection.values()[variant % Protection.values().length];
    var releases =
        new Releases(
            protection == Protection.SIGNATURES || protection == Protection.SEAL_AND_SIGNATURES
                ? trusting(first)
                : TrustedKeys.NONE,
            first,
            protection,
            CHIPS.get(variant / Protection.values().length % CHIPS.size()),
            new ReleaseIndex(List.of()),
            Map.of());
    return releases
        .with(App.HSM, 1, raw, first, Optional.empty())
        .with(App.HSM, 2, patched, first, Optional.of(trusting(second)))
        .with(App.HSM, 3, text, second, Optional.empty())
        .with(App.GCE, 1, randomBytes(random.nextInt(1, 30_000), random), second, Optional.empty())
        .with(App.GCE, 2, randomBytes(random.nextInt(1, 3000), random), second, Optional.empty());
  }

  private Releases with(
      App app, int step, byte[] contents, SigningKey key, Optional<TrustedKeys> trust) {
    var manifest =
        new Manifest(
            app,
            chain(app).get(step),
            contents.length,
            Sha256.of(contents),
            Optional.of(chain(app).get(step - 1)),
            Optional.empty(),
            trust);
    return with(manifest, contents, key);
  }

  private Releases with(Manifest manifest, byte[] contents, SigningKey key) {
    String file = manifest.app() + "-" + manifest.version();
    List<Published> published = new ArrayList<>(index.releases());
    published.add(
        new Published(
            manifest, file, Envelope.sign(manifest, List.of(key)).toBase64(), Published.EVERYONE));
    Map<String, Bytes> files = new HashMap<>(artifacts);
    files.put(file, Bytes.of(contents));
    return new Releases(
        firstKeys, firstSigner, protection, chip, new ReleaseIndex(published), files);
  }

  private static TrustedKeys trusting(SigningKey key) {
    return new TrustedKeys(List.of(key.publicKey()), 1);
  }

  private static byte[] randomBytes(int length, RandomGenerator random) {
    byte[] bytes = new byte[length];
    random.nextBytes(bytes);
    return bytes;
  }

  private static List<Version> versions(String... texts) {
    return Stream.of(texts).map(Version::parse).toList();
  }
}
