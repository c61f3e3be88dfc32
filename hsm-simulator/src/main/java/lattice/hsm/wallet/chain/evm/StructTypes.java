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
import lattice.hsm.wallet.keys.Hashes;
import lattice.hsm.wallet.protocol.Fields;
import lattice.mailbox.bytes.MalformedException;

/** The struct types of one EIP-712 document. */
final class StructTypes {
  /** Without the punctuation of a type's encoding, so that two types never encode alike. */
  private static final Pattern NAME = Pattern.compile("[^(),\\[\\]\\s]+");

  private static final Pattern TYPE = Pattern.compile(NAME.pattern() + "(\\[\\d{0,4}]){0,8}");
  private static final Pattern ATOMIC = Pattern.compile("address|bool|string|(bytes|u?int)\\d*");

  record Member(String name, String type) {}

  private final Map<String, List<Member>> structs = new HashMap<>();
  private final Map<String, byte[]> hashes = new HashMap<>();

  StructTypes(Cbor types) {
    types.members().forEach((name, members) -> structs.put(structName(name), read(members)));
  }

  boolean has(String name) {
    return structs.containsKey(name);
  }

  List<Member> members(String name) {
    List<Member> members = structs.get(name);
    if (members == null) {
      throw new MalformedException("a type is not defined");
    }
    return members;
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
    return Hashes.keccak256(encoded.getBytes(UTF_8));
  }

  private void gather(String type, Set<String> found) {
    int bracket = type.indexOf('[');
    String name = bracket < 0 ? type : type.substring(0, bracket);
    if (has(name) && found.add(name)) {
      members(name).forEach(member -> gather(member.type(), found));
    }
  }

  private String encode(String name) {
    return members(name).stream()
        .map(member -> member.type() + " " + member.name())
        .collect(joining(",", name + "(", ")"));
  }

  private static String structName(String name) {
    Fields.check(
        NAME.matcher(name).matches() && !ATOMIC.matcher(name).matches(),
        "a struct's name is not allowed");
    return name;
  }

  private static List<Member> read(Cbor list) {
    var members = new ArrayList<Member>();
    var names = new HashSet<String>();
    for (Cbor item : list.items()) {
      var member = new Member(item.member("name").text(), item.member("type").text());
      // Apps do put spaces in the names of members, to make them read well.
      Fields.check(
          NAME.matcher(member.name().replace(" ", "")).matches(), "a member's name is not allowed");
      Fields.check(TYPE.matcher(member.type()).matches(), "a member's type is not allowed");
      // Naming a value twice at each level would double the work at each level.
      Fields.check(names.add(member.name()), "two members have one name");
      members.add(member);
    }
    return members;
  }
}
