// The answer to each request.
#include "update.h"

// In version 2 the link's room protects the buffer. In version 1 the credit must.
enum { CREDIT_BYTES = 32768, FIRST_VERSION_CREDIT_BYTES = LATTICE_BUFFER_BYTES / 2 };

static bool is_first_version(const struct lattice_chip *chip) {
  return chip->link.version == 1;
}

static void put_outcome(struct writer *reply, uint16_t id, struct refusal refusal) {
  if (is_refused(refusal)) {
    lattice_put_refused(reply, id, refusal);
  } else {
    lattice_put_reply(reply, DONE, id);
  }
}

static void on_offer(struct lattice_chip *chip, const struct request *offer, struct writer *reply) {
  struct manifest manifest;
  lattice_transfer_end(chip);
  struct refusal refusal = lattice_admit(chip, offer, &manifest);
  if (!is_refused(refusal)) {
    refusal = lattice_transfer_begin(chip, &manifest, &offer->payload);
  }
  if (is_refused(refusal)) {
    lattice_put_refused(reply, offer->id, refusal);
  } else {
    lattice_put_ready(reply, offer->id, chip->transfer.at.payload,
                      is_first_version(chip) ? FIRST_VERSION_CREDIT_BYTES : CREDIT_BYTES);
  }
}

static void on_write(struct lattice_chip *chip, const struct request *write, struct writer *reply) {
  struct refusal refusal = lattice_transfer_write(chip, write->offset, write->data);
  if (write->id != 0 || is_first_version(chip)) {
    put_outcome(reply, write->id, refusal);
  }
}

static void plan_restart(struct lattice_chip *chip) {
  chip->restarting = true;
  chip->restarting_ms = chip->board->now_ms(chip->board->context);
}

static void on_activate(struct lattice_chip *chip, uint16_t id, struct writer *reply) {
  struct refusal refusal = lattice_transfer_finish(chip);
  put_outcome(reply, id, refusal);
  if (!is_refused(refusal)) {
    plan_restart(chip);
  }
}

// The slots trade roles. This is the only way in which the floor rises or the keys change.
static bool confirm_spare(struct lattice_chip *chip) {
  struct lattice_record *record = &chip->record;
  struct lattice_image previous = record->confirmed;
  record->confirmed = record->spare;
  record->confirmed_slot = (uint8_t)spare_slot(chip);
  record->spare = previous;
  record->stage = STAGE_PREVIOUS;
  record->failed_trials = 0;
  record->last_revert = REVERT_NONE;
  // A development device stays one: it verified nothing, so anyone could otherwise lock it.
  if (record->trust.count > 0 && record->next_trust.count > 0) {
    record->trust = record->next_trust;
  }
  memset(&record->next_trust, 0, sizeof record->next_trust);
  memset(&record->payload, 0, sizeof record->payload);
  return lattice_progress_restart(chip, (struct lattice_position){0, 0});
}

static void on_confirm(struct lattice_chip *chip, const struct request *confirm,
                       struct writer *reply) {
  bool named = !chip->recovering && chip->record.stage == STAGE_TRIAL &&
               same_hash(confirm->hash.bytes, chip->record.spare.sha256);
  bool applies = named && lattice_spare_is_whole(chip);
  if (named && !applies) {
    plan_restart(chip);
  }
  if (applies && !confirm_spare(chip)) {
    lattice_put_refused(reply, confirm->id, FLASH_FAILED);
  } else if (applies && !is_first_version(chip)) {
    lattice_put_reply(reply, DONE, confirm->id);
  } else {
    lattice_put_status(reply, confirm->id, chip);
  }
}

void lattice_agent_answer(struct lattice_chip *chip, struct span message, struct writer *reply) {
  struct request request;
  if (!lattice_request_parse(message, &request)) {
    lattice_put_refused(reply, request.id, refuse(MALFORMED, "the message is cut short"));
    return;
  }
  switch (request.type) {
    case GET_STATUS:
      lattice_put_status(reply, request.id, chip);
      break;
    case OFFER:
      on_offer(chip, &request, reply);
      break;
    case WRITE:
      on_write(chip, &request, reply);
      break;
    case ACTIVATE:
      on_activate(chip, request.id, reply);
      break;
    case CONFIRM:
      on_confirm(chip, &request, reply);
      break;
    default:
      lattice_put_reply(reply, UNSUPPORTED, request.id);
      lattice_put(reply, 1, request.type);
      break;
  }
}
