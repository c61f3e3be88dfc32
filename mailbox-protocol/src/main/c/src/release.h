// Envelopes and manifests, as in docs/keys.md.
#ifndef LATTICE_RELEASE_H
#define LATTICE_RELEASE_H

#include "bytes.h"
#include "lattice.h"

// json.c. A value is the span of its text, and an absent value has no bytes. The other functions
// accept only values from a document that lattice_json_parse has accepted.
bool lattice_json_parse(struct span text, struct span *value);
// Whether the value begins with this character: '{', '[', '"', or 'n' for null.
bool lattice_json_is(struct span value, char first);
// Steps through an array, or the names and values of an object in turn. Start with no `item`.
bool lattice_json_next(struct span container, struct span *item);
struct span lattice_json_field(struct span object, const char *name);
bool lattice_json_equals(struct span string, const char *text);
// Fails for a string that does not fit, or is not all ASCII without NUL.
bool lattice_json_text(struct span string, char *text, size_t capacity);
bool lattice_json_base64(struct span string, struct writer *out);
// Reads a non-negative integer below 10^18. Any value above UINT32_MAX reads as UINT32_MAX.
bool lattice_json_number(struct span value, uint32_t *number);

// envelope.c
struct envelope {
  bool strict;  // it has the second payload type
  bool compact;
  struct span signed_bytes, manifest, signatures;
  size_t signature_count;
};
// Builds the signed bytes in `scratch`. The envelope then points into that buffer.
bool lattice_envelope_parse(struct span bytes, uint8_t scratch[LATTICE_SCRATCH_BYTES],
                            struct envelope *envelope);
// Reads the signature at `index`, which must be below the count. Fails unless it has 64 bytes.
bool lattice_envelope_signature(const struct envelope *envelope, size_t index,
                                uint8_t signature[LATTICE_SIGNATURE_BYTES]);

// manifest.c
struct manifest {
  struct lattice_image image;
  struct lattice_version prerequisite;  // 0.0.0 if there is none
  bool fits_hardware;
  struct lattice_trust trust;  // no keys if it brings none
};
// Fails unless the text is a valid manifest for the HSM. `hardware` is the chip's id, or empty.
bool lattice_manifest_parse(struct span text, bool strict, const char *hardware,
                            struct manifest *manifest);
bool lattice_hardware_is_valid(const char *id);
// Whether the keys are distinct points, and the threshold can be met.
bool lattice_trust_is_usable(const struct lattice_trust *trust, const struct lattice_board *board);

#endif
