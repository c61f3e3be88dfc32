package lattice.hsm.wallet.chain.evm;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import lattice.hsm.wallet.chain.DisplayText;
import lattice.hsm.wallet.keys.Hashes;
import lattice.hsm.wallet.protocol.Fields;

/**
 * The struct types of one EIP-712 document. Apps choose names for people to read, so a name is
 * refused only if it would make the type's encoding ambiguous.
 */
final class StructTypes {
  private static final String ATOMIC = "(address|bool|string|(bytes|u?int)\\d*)";
  private static final String NAME = "[^(),\\[\\] ]([^(),\\[\\]]*[^(),\\[\\] ])?";

  /** A member of the struct {@code bool or} would encode as a bool whose name begins with "or". */
  private static final Pattern STRUCT = Pattern.compile("(?!" + ATOMIC + "( |\\z))" + NAME);

  private static final Pattern TYPE =
      Pattern.compile("(?!" + ATOMIC + " )" + NAME + "(\\[\\d{0,4}]){0,8}");

  /** Matches text that would read as the start of another member or another struct. */
  private static final Pattern BOUNDARY = Pattern.compile(",[^ ,][^,]* |\\)[^ (),][^(),]*\\(");

  private static final Pattern AFTER_FIRST_WORD = Pattern.compile("\\W.*", Pattern.DOTALL);

  record Member(String name, String type) {}

  private final Cbor types;
  private final Map<String, List<Member>> structs = new HashMap<>();
  private final Map<String, byte[]> hashes = new HashMap<>();

  StructTypes(Cbor types) {
    this.types = types;
  }

  boolean has(String name) {
    return !types.lacks(name);
  }

  /** Refuses a struct that is not defined, or whose name is not allowed. */
  void check(String name) {
    String subject = "the struct " + DisplayText.brief(name);
    Fields.check(has(name), subject + " is not defined");
    Fields.check(STRUCT.matcher(name).matches(), subject + " has an ambiguous name");
  }

  /** A struct is parsed on first use, so an invalid struct that is never hashed causes no error. */
  List<Member> members(String name) {
    return structs.computeIfAbsent(name, this::read);
  }

  /** The hash of the type's encoding, followed by those of all it refers to in order of name. */
  byte[] typeHash(String name) {
    return hashes.computeIfAbsent(name, this::hash);
  }

  private byte[] hash(String name) {
    var referred = new TreeSet<String>();
    gather(name, referred);
    referred.remove(name);
    String encoded =
        Stream.concat(Stream.of(name), referred.stream()).map(this::encode).collect(joining());
    Fields.check(UTF_8.newEncoder().canEncode(encoded), "a name is not Unicode");
    return Hashes.keccak256(encoded.getBytes(UTF_8));
  }

  /**
   * Looks up a type by its first word, because eth-sig-util does and the SDK checks the signature
   * with it. A struct that this misses is still signed, through the type hash in each of its
   * values.
   */
  private void gather(String type, Set<String> found) {
    String name = AFTER_FIRST_WORD.matcher(type).replaceFirst("");
    if (has(name) && found.add(name)) {
      members(name).forEach(member -> gather(member.type(), found));
    }
  }

  private String encode(String name) {
    return members(name).stream()
        .map(member -> member.type() + " " + member.name())
        .collect(joining(",", name + "(", ")"));
  }

  private List<Member> read(String struct) {
    check(struct);
    var members = new ArrayList<Member>();
    var names = new HashSet<String>();
    for (Cbor item : types.member(struct).items()) {
      var member = new Member(item.member("name").text(), item.member("type").text());
      String part =
          "the member " + DisplayText.brief(member.name()) + " of " + DisplayText.brief(struct);
      Fields.check(!BOUNDARY.matcher(member.name()).find(), part + " has an ambiguous name");
      Fields.check(TYPE.matcher(member.type()).matches(), part + " has an ambiguous type");
      // Naming a value twice at each level would double the work at each level.
      Fields.check(names.add(member.name()), part + " is declared twice");
      members.add(member);
    }
    return members;
  }
}
