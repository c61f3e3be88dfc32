// Decides whether an Offer is accepted. The checks follow the order of section 7.1 of
// docs/mailbox.md.
#include "update.h"

int lattice_version_compare(struct lattice_version a, struct lattice_version b) {
  if (a.major != b.major) {
    return a.major < b.major ? -1 : 1;
  }
  if (a.minor != b.minor) {
    return a.minor < b.minor ? -1 : 1;
  }
  return (a.fix > b.fix) - (a.fix < b.fix);
}

static bool names_confirmed(const struct lattice_chip *chip, const struct manifest *manifest) {
  const struct lattice_image *confirmed = &chip->record.confirmed;
  return lattice_version_compare(manifest->image.version, confirmed->version) == 0 &&
         same_hash(manifest->image.sha256, confirmed->sha256);
}

// Tries each key in turn with each signature, until enough keys have signed.
static struct refusal check_signatures(struct lattice_chip *chip, const struct envelope *envelope) {
  const struct lattice_trust *trust = &chip->record.trust;
  struct lattice_check *check = &chip->link.check;
  if (check->signers >= trust->threshold) {
    return ACCEPTED;
  }
  if (check->key_index >= trust->count || envelope->signature_count == 0) {
    return refuse(UNTRUSTED, "too few trusted keys have signed it");
  }
  bool has_signature =
      lattice_envelope_signature(envelope, check->signature_index, check->signature);
  check->step = has_signature ? STEP_VERIFY : STEP_SKIP;
  check->signature_count = (uint8_t)envelope->signature_count;
  check->signed_at = (uint16_t)(envelope->signed_bytes.bytes - chip->scratch);
  check->signed_size = (uint16_t)envelope->signed_bytes.size;
  memcpy(check->key, trust->keys[check->key_index], LATTICE_KEY_BYTES);
  return CHECK_PENDING;
}

static struct refusal check_new_keys(struct lattice_check *check,
                                     const struct lattice_trust *trust) {
  if (check->has_bad_key) {
    return refuse(UNTRUSTED, "a new trusted key is no valid point");
  }
  if (check->new_keys == trust->count) {
    return ACCEPTED;
  }
  check->step = STEP_NEW_KEY;
  memcpy(check->key, trust->keys[check->new_keys], LATTICE_KEY_BYTES);
  return CHECK_PENDING;
}

void lattice_admission_step(struct lattice_chip *chip) {
  const struct lattice_board *board = chip->board;
  struct lattice_check *check = &chip->link.check;
  if (check->step == STEP_NONE) {
    return;
  }
  feed_watchdog(board);
  if (check->step == STEP_NEW_KEY) {
    check->has_bad_key = !board->ed25519_is_point(board->context, check->key);
    check->new_keys++;
    return;
  }
  bool verified = check->step == STEP_VERIFY &&
                  board->ed25519_verify(board->context, check->key, check->signature,
                                        chip->scratch + check->signed_at, check->signed_size);
  check->signers = (uint8_t)(check->signers + verified);
  if (verified || ++check->signature_index == check->signature_count) {
    check->key_index++;
    check->signature_index = 0;
  }
}

static struct refusal check_trust(struct lattice_chip *chip, struct span bytes,
                                  struct manifest *manifest) {
  const struct lattice_record *record = &chip->record;
  struct envelope envelope;
  if (!lattice_envelope_parse(bytes, chip->scratch, &envelope)) {
    return refuse(UNTRUSTED, "its envelope is malformed");
  }
  bool readable =
      lattice_manifest_parse(envelope.manifest, envelope.strict, record->hardware, manifest);
  if (readable && chip->recovering && names_confirmed(chip, manifest)) {
    // A repair of the confirmed image needs no signature, because its signers may have been
    // retired. The manifest is therefore unverified, and none of its other fields is used.
    memset(manifest, 0, sizeof *manifest);
    manifest->image = record->confirmed;
    return ACCEPTED;
  }
  struct refusal refusal = check_signatures(chip, &envelope);
  if (is_refused(refusal)) {
    return refusal;
  }
  if (!readable) {
    return refuse(UNTRUSTED, "its manifest is malformed, or not for an HSM");
  }
  return manifest->fits_hardware ? check_new_keys(&chip->link.check, &manifest->trust)
                                 : refuse(UNTRUSTED, "it is for other hardware");
}

static struct refusal check_release(const struct lattice_chip *chip,
                                    const struct manifest *manifest) {
  struct lattice_version floor = chip->record.confirmed.version;
  int order = lattice_version_compare(manifest->image.version, floor);
  if (order < 0 || (order == 0 && !chip->recovering)) {
    return refuse(NOT_NEWER, "it is not newer than the confirmed image");
  }
  if (lattice_version_compare(manifest->prerequisite, floor) > 0) {
    return refuse(PREREQUISITE, "it requires a later version than the HSM has");
  }
  if (manifest->image.size == 0 || manifest->image.size > chip->board->slot_bytes) {
    return refuse(SIZE, "its image is empty, or larger than a slot");
  }
  return ACCEPTED;
}

static struct refusal check_payload(struct lattice_chip *chip, const struct request *offer,
                                    uint32_t image_size) {
  const struct lattice_payload *payload = &offer->payload;
  bool takes_blocks = LATTICE_BLOCKS && chip->link.version > 1;
  if (payload->encoding > DELTA_BLOCKS) {
    return refuse(MALFORMED, "its encoding is unknown");
  }
  if (payload->encoding != RAW && !(takes_blocks && payload->encoding >= COMPRESSED_BLOCKS)) {
    return refuse(ENCODING_NOT_SUPPORTED, "the HSM does not take its encoding");
  }
  if (payload->size == 0 || payload->size > image_size ||
      (payload->encoding == RAW && payload->size < image_size)) {
    return refuse(SIZE, "its payload's size does not fit its image");
  }
  if (payload->encoding == DELTA_BLOCKS &&
      (offer->hash.size == 0 || !same_hash(offer->hash.bytes, chip->record.confirmed.sha256) ||
       !lattice_confirmed_is_intact(chip))) {
    return refuse(WRONG_BASE, "the HSM does not have the delta's base");
  }
  return ACCEPTED;
}

struct refusal lattice_admit(struct lattice_chip *chip, const struct request *offer,
                             struct manifest *manifest) {
  if (chip->record.stage == STAGE_TRIAL) {
    return refuse(OUT_OF_TURN, "an image is on trial");
  }
  struct refusal refusal = check_trust(chip, offer->envelope, manifest);
  if (!is_refused(refusal)) {
    refusal = check_release(chip, manifest);
  }
  return is_refused(refusal) ? refusal : check_payload(chip, offer, manifest->image.size);
}
