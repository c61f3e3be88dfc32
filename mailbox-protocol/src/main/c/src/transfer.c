// Receives one payload into the spare slot, and resumes it after an interruption.
#include "update.h"

enum state { NONE, RECEIVING, BAD_PAYLOAD, BAD_FLASH };

#define START ((struct lattice_position){0, 0})
#define DAMAGED ((struct refusal){BAD_IMAGE, "the image does not match its manifest"})

static bool same_image(const struct lattice_image *a, const struct lattice_image *b) {
  return lattice_version_compare(a->version, b->version) == 0 && a->size == b->size &&
         same_hash(a->sha256, b->sha256);
}

static bool same_payload(const struct lattice_payload *a, const struct lattice_payload *b) {
  return a->encoding == b->encoding && a->size == b->size && same_hash(a->sha256, b->sha256);
}

static struct lattice_position resume_position(struct lattice_chip *chip) {
  const struct lattice_record *record = &chip->record;
  struct lattice_position at = lattice_progress_find(chip);
  if (at.payload == record->payload.size) {
    return at.image == record->spare.size && lattice_spare_is_intact(chip) ? at : START;
  }
  bool within = at.payload < record->payload.size && at.image < record->spare.size;
  bool agrees = record->payload.encoding != RAW || at.payload == at.image;
  bool aligned = at.image % max_size(chip->board->erase_bytes, UNIT_BYTES) == 0;
  return within && agrees && aligned ? at : START;
}

// After a bad payload the next Offer starts from 0. After a flash error it repeats only the sector.
static struct refusal fail(struct lattice_chip *chip, struct refusal why) {
  chip->transfer.state = why.reason == FLASH ? BAD_FLASH : BAD_PAYLOAD;
  if (why.reason != FLASH) {
    lattice_progress_restart(chip, START);
  }
  return why;
}

static bool has_failed(const struct lattice_transfer *transfer) {
  return transfer->state == BAD_PAYLOAD || transfer->state == BAD_FLASH;
}

// Most Writes get no reply, so the next request that gets one must report the failure.
static struct refusal earlier_failure(const struct lattice_transfer *transfer) {
  return transfer->state == BAD_FLASH ? FLASH_FAILED : UNDECODABLE;
}

struct refusal lattice_transfer_begin(struct lattice_chip *chip, const struct manifest *manifest,
                                      const struct lattice_payload *payload) {
  struct lattice_record *record = &chip->record;
  bool same_release = same_image(&record->spare, &manifest->image);
  bool resumes = same_release && same_payload(&record->payload, payload);
  memset(&chip->transfer, 0, sizeof chip->transfer);
  // In recovery, this abandons a swap that could not be finished.
  record->swap_step = 0;
  chip->transfer.at = resumes ? resume_position(chip) : START;
  if (!same_release) {
    record->failed_trials = 0;
    record->last_revert = REVERT_NONE;
  }
  record->spare = manifest->image;
  record->next_trust = manifest->trust;
  record->payload = *payload;
  record->stage = STAGE_RECEIVING;
  if (!lattice_progress_restart(chip, chip->transfer.at)) {
    return FLASH_FAILED;
  }
  chip->transfer.state = RECEIVING;
  return ACCEPTED;
}

// Takes at least one byte.
static struct refusal take_some(struct lattice_chip *chip, struct reader *in) {
#if LATTICE_BLOCKS
  if (chip->record.payload.encoding != RAW) {
    return lattice_blocks_take(chip, (uint8_t)lattice_take(in, 1));
  }
#endif
  size_t size = min_size(in->rest.size, UNIT_BYTES - chip->transfer.at.image % UNIT_BYTES);
  bool stored =
      lattice_progress_checkpoint(chip) && lattice_spare_append(chip, lattice_take_span(in, size));
  return stored ? ACCEPTED : FLASH_FAILED;
}

struct refusal lattice_transfer_write(struct lattice_chip *chip, uint32_t offset,
                                      struct span data) {
  struct lattice_transfer *transfer = &chip->transfer;
  if (has_failed(transfer)) {
    return earlier_failure(transfer);
  }
  if (transfer->state != RECEIVING || offset != transfer->at.payload ||
      data.size > chip->record.payload.size - offset) {
    return refuse(OUT_OF_TURN, "the Write does not continue a transfer");
  }
  for (struct reader in = {data, false}; in.rest.size > 0;) {
    struct refusal refusal = take_some(chip, &in);
    if (is_refused(refusal)) {
      return fail(chip, refusal);
    }
    transfer->at.payload = offset + (uint32_t)(data.size - in.rest.size);
  }
  return ACCEPTED;
}

struct refusal lattice_transfer_finish(struct lattice_chip *chip) {
  struct lattice_transfer *transfer = &chip->transfer;
  if (has_failed(transfer)) {
    return earlier_failure(transfer);
  }
  if (transfer->state != RECEIVING || transfer->at.payload != chip->record.payload.size) {
    return refuse(OUT_OF_TURN, "no whole payload has come");
  }
  if (transfer->at.image != chip->record.spare.size || !lattice_spare_is_intact(chip)) {
    return fail(chip, DAMAGED);
  }
  lattice_transfer_end(chip);
  chip->record.stage = STAGE_PENDING;
  return lattice_progress_restart(chip, transfer->at) ? ACCEPTED : FLASH_FAILED;
}

void lattice_transfer_end(struct lattice_chip *chip) {
  chip->transfer.state = NONE;
}

bool lattice_transfer_has_begun(const struct lattice_chip *chip) {
  return chip->transfer.state != NONE;
}
