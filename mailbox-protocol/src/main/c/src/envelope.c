// Parses a DSSE envelope, which is either JSON or in this compact form:
//
//   type:u8 manifest:sized, then 64 bytes for each signature
#include "release.h"

enum { COMPACT = 1, COMPACT_STRICT = 2, MAX_SIGNATURES = 16, MAX_JSON_BYTES = 8192 };

// The manifest starts at this offset in the scratch buffer, which leaves room for DSSE's prefix
// before it.
enum { PREFIX_ROOM = 64 };

#define PAYLOAD_TYPE "application/vnd.lattice.release+json"
#define STRICT_TYPE "application/vnd.lattice.release.v2+json"

static uint8_t *prepend(uint8_t *at, const char *text) {
  struct span bytes = span_of(text);
  return memcpy(at - bytes.size, bytes.bytes, bytes.size);
}

static uint8_t *prepend_length(uint8_t *at, size_t length) {
  *--at = ' ';
  do {
    *--at = (uint8_t)('0' + length % 10);
    length /= 10;
  } while (length > 0);
  *--at = ' ';
  return at;
}

static bool read_compact(struct span bytes, struct writer *manifest, struct envelope *envelope) {
  struct reader in = {bytes, false};
  envelope->strict = lattice_take(&in, 1) == COMPACT_STRICT;
  struct span text = lattice_take_sized(&in);
  lattice_put_bytes(manifest, text.bytes, text.size);
  envelope->signatures = in.rest;
  envelope->signature_count = in.rest.size / LATTICE_SIGNATURE_BYTES;
  return !in.failed && !manifest->failed && in.rest.size % LATTICE_SIGNATURE_BYTES == 0 &&
         envelope->signature_count <= MAX_SIGNATURES;
}

static bool read_json(struct span bytes, struct writer *manifest, struct envelope *envelope) {
  struct span json;
  if (bytes.size > MAX_JSON_BYTES || !lattice_json_parse(bytes, &json)) {
    return false;
  }
  struct span type = lattice_json_field(json, "payloadType");
  envelope->strict = lattice_json_equals(type, STRICT_TYPE);
  envelope->signatures = lattice_json_field(json, "signatures");
  if (!(envelope->strict || lattice_json_equals(type, PAYLOAD_TYPE)) ||
      !lattice_json_is(envelope->signatures, '[')) {
    return false;
  }
  size_t count = 0;
  for (struct span item = {0}; lattice_json_next(envelope->signatures, &item); count++) {
    struct writer unused = *manifest;
    if (!lattice_json_base64(lattice_json_field(item, "sig"), &unused)) {
      return false;
    }
  }
  envelope->signature_count = count;
  return count <= MAX_SIGNATURES &&
         lattice_json_base64(lattice_json_field(json, "payload"), manifest);
}

bool lattice_envelope_parse(struct span bytes, uint8_t scratch[LATTICE_SCRATCH_BYTES],
                            struct envelope *envelope) {
  struct writer manifest = {scratch + PREFIX_ROOM, LATTICE_SCRATCH_BYTES - PREFIX_ROOM, 0, false};
  envelope->compact =
      bytes.size > 0 && (bytes.bytes[0] == COMPACT || bytes.bytes[0] == COMPACT_STRICT);
  if (!(envelope->compact ? read_compact(bytes, &manifest, envelope)
                          : read_json(bytes, &manifest, envelope))) {
    return false;
  }
  const char *type = envelope->strict ? STRICT_TYPE : PAYLOAD_TYPE;
  uint8_t *start = prepend_length(manifest.bytes, manifest.size);
  start = prepend_length(prepend(start, type), strlen(type));
  start = prepend(start, "DSSEv1");
  envelope->manifest = written(&manifest);
  envelope->signed_bytes = (struct span){start, (size_t)(manifest.bytes - start) + manifest.size};
  return true;
}

bool lattice_envelope_signature(const struct envelope *envelope, size_t index,
                                uint8_t signature[LATTICE_SIGNATURE_BYTES]) {
  if (envelope->compact) {
    memcpy(signature, envelope->signatures.bytes + index * LATTICE_SIGNATURE_BYTES,
           LATTICE_SIGNATURE_BYTES);
    return true;
  }
  struct span item = {0};
  for (size_t i = 0; i <= index; i++) {
    lattice_json_next(envelope->signatures, &item);
  }
  struct writer out = {signature, LATTICE_SIGNATURE_BYTES, 0, false};
  return lattice_json_base64(lattice_json_field(item, "sig"), &out) && out.size == out.capacity;
}
