package lattice.mailbox.smp;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.Optional;
import java.util.Set;
import lattice.mailbox.bytes.Json;

/**
 * A chip's refusal, from either {@code rc} or the second version's {@code err}.
 *
 * @param group that of the commands which define the code, or {@link #GENERAL}
 */
public record SmpError(int group, int code) {
  private static final int GENERAL = -1;

  public static final SmpError UNKNOWN = new SmpError(GENERAL, 1);
  public static final SmpError INVALID = new SmpError(GENERAL, 3);
  public static final SmpError UNSUPPORTED = new SmpError(GENERAL, 8);
  public static final SmpError HASH_NOT_FOUND = ofImages(8);
  public static final SmpError NO_FREE_SLOT = ofImages(9);
  public static final SmpError BAD_MAGIC = ofImages(23);
  public static final SmpError TOO_LARGE = ofImages(30);

  private static final Set<SmpError> OF_THE_IMAGE =
      Set.of(
          INVALID,
          ofImages(22),
          BAD_MAGIC,
          ofImages(24),
          ofImages(25),
          ofImages(27),
          ofImages(29),
          TOO_LARGE);
  private static final Set<SmpError> OF_A_TAKEN_SLOT =
      Set.of(new SmpError(GENERAL, 2), new SmpError(GENERAL, 6), NO_FREE_SLOT, ofImages(28));

  public static Optional<SmpError> in(JsonNode reply) {
    JsonNode inGroup = reply.path("err");
    var error =
        inGroup.isObject()
            ? new SmpError(inGroup.path("group").asInt(), inGroup.path("rc").asInt())
            : new SmpError(GENERAL, reply.path("rc").asInt());
    return error.code == 0 ? Optional.empty() : Optional.of(error);
  }

  /** The body of a reply to a request in this version. The first has only general codes. */
  public ObjectNode toBody(int version) {
    ObjectNode body = Json.object();
    if (group == GENERAL || version == 0) {
      return body.put("rc", group == GENERAL ? code : INVALID.code);
    }
    body.putObject("err").put("group", group).put("rc", code);
    return body;
  }

  /**
   * Whether, as the answer to an upload or a mark, it means that this chip will never take that
   * image.
   */
  public boolean blamesImage() {
    return OF_THE_IMAGE.contains(this);
  }

  public boolean meansSlotIsTaken() {
    return OF_A_TAKEN_SLOT.contains(this);
  }

  /** In words, and with its numbers. */
  @Override
  public String toString() {
    if (group == GENERAL) {
      return generalWords() + " (SMP error " + code + ")";
    }
    String words = group == SmpCommand.IMAGE_GROUP ? imageWords() : "it has failed";
    return words + " (SMP error " + code + " of group " + group + ")";
  }

  private static SmpError ofImages(int code) {
    return new SmpError(SmpCommand.IMAGE_GROUP, code);
  }

  private String generalWords() {
    return switch (code) {
      case 1 -> "it has failed, and does not say why";
      case 2 -> "it is out of memory, or has no free slot";
      case 3 -> "it finds the request or the image invalid";
      case 4 -> "it timed out";
      case 5 -> "it lacks what the request names";
      case 6 -> "it is in the wrong state, as during a trial";
      case 7 -> "the reply is too large for its buffer";
      case 8 -> "it does not have this command";
      case 9 -> "it finds the request corrupt";
      case 10 -> "it is busy";
      case 11 -> "its firmware denies the request";
      case 12 -> "this version of SMP is too old for it";
      case 13 -> "this version of SMP is too new for it";
      default -> "it has failed";
    };
  }

  private String imageWords() {
    return switch (code) {
      case 2 -> "it cannot read its flash layout";
      case 3 -> "the slot holds no image";
      case 4 -> "the image has no TLV area";
      case 5 -> "the image has a malformed TLV";
      case 6 -> "the image has two hashes";
      case 7 -> "a TLV of the image has a wrong size";
      case 8 -> "it has no image with that hash";
      case 9 -> "it has no free slot, as during a trial";
      case 10 -> "it cannot open its flash";
      case 11 -> "it cannot read its flash";
      case 12 -> "it cannot write its flash";
      case 13 -> "it cannot erase its flash";
      case 14 -> "it has no such slot";
      case 15 -> "it is out of memory";
      case 16 -> "another upload holds its flash";
      case 17 -> "no upload has its flash open";
      case 18 -> "its flash device is not ready";
      case 19 -> "it cannot find a page of its flash";
      case 20 -> "the offset is wrong";
      case 21 -> "the length is wrong";
      case 22 -> "the image's header is malformed";
      case 23 -> "the file is not an MCUboot image";
      case 24 -> "the hash is malformed";
      case 25 -> "the image is linked for another address";
      case 26 -> "it cannot read its own version";
      case 27 -> "it runs a newer version, and refuses a downgrade";
      case 28 -> "another image is pending already";
      case 29 -> "the image's vector table does not fit this chip";
      case 30 -> "the image is too large for its slot";
      case 31 -> "more data came than was announced";
      case 32 -> "it does not allow that image to be confirmed";
      case 33 -> "that image runs already";
      default -> "it has failed";
    };
  }
}
